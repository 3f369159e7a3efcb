// Package fake is a kernel for tests: the tasks, memory, sockets and routes that
// programs ask about, made from plain Go values.
//
//	k := fake.NewKernel()
//	probe, err := NewProbe(k.Option())
//	err = k.SetCurrent(&fake.Task{PID: 7, Comm: "curl", Parent: &fake.Task{PID: 3, Comm: "bash"}})
//	ctx, err := k.Context(probe.Object().Program("on_open"), fake.Fields{"args[1]": "/etc/hosts"})
//	result, err := ctx.Run()
//
// No test contains an offset. Members are named as in C, and each object gets
// them in the layout that it was translated for.
//
// A [Task], [Socket], [Struct] or [Buffer] is known by its pointer, and keeps its
// address. Its contents are read whenever it is passed to a method of the kernel,
// also as part of another value; a change counts from the next such call.
// The kernel keeps all that it is given, so make one for each test.
//
// Nothing reaches the real system. What programs ask to have done is kept in a [Record].
package fake

import (
	"fmt"
	"maps"
	"net/netip"
	"sync"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Kernel answers the programs of any number of objects. Its methods may be
// called while they run.
type Kernel struct {
	mu      sync.Mutex // taken before those of memory and tables
	memory  memory
	objects []*rt.Object
	epoch   int // counts the placers

	currentTask *Task
	current     *task
	tasks       []*task
	cgroups     []*cgroup
	sockets     []*socket
	packets     *socket // what packets belong to
	contexts    map[rt.Context]*Context
	network     network
	record      Record
}

// NewKernel returns a kernel without routes, whose current task is "test":
// process 1000 of root, and a child of process 1.
func NewKernel() *Kernel {
	k := &Kernel{contexts: map[rt.Context]*Context{}, currentTask: defaultTask()}
	p := k.newPlacer()
	k.current, k.packets = p.task(k.currentTask), p.socket(new(Socket))
	return k
}

// Option connects an object to the kernel. Later options take its place for
// what they bind, so a test can still answer one helper itself.
func (k *Kernel) Option() rt.Option {
	opts := []rt.Option{
		rt.WithAddressSpace(&k.memory), rt.WithTask(k.identify), rt.WithSocket(k.socketOfPacket), rt.WithKernelPackets(k.packetAt),
		rt.WithSetup(k.attach),
	}
	for name, answer := range helpers {
		opts = append(opts, rt.WithHelper(name, k.bind(answer)))
	}
	for name, answer := range kfuncs {
		opts = append(opts, rt.WithFunc(name, k.bind(answer)))
	}
	for kind := range tableKinds {
		opts = append(opts, rt.WithMapKind(kind, k.newTable))
	}
	return rt.Optional(opts...)
}

// FaultOnNull makes a direct load through a null pointer to a kernel struct a
// fault. Otherwise it gives 0, as in Linux.
func (k *Kernel) FaultOnNull() { k.memory.strict.Store(true) }

func (k *Kernel) attach(o *rt.Object) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.objects = append(k.objects, o)
	return nil
}

// answer is a helper or kfunc. It runs under the kernel's lock.
type answer func(*Kernel, rt.HostCall) (uint64, error)

func (k *Kernel) bind(fn answer) rt.HostFunc {
	return func(call rt.HostCall) (uint64, error) {
		k.mu.Lock()
		defer k.mu.Unlock()
		return fn(k, call)
	}
}

var (
	helpers = joined(taskHelpers, cgroupHelpers, stackHelpers, traceHelpers, storageHelpers, socketHelpers, steeringHelpers, routeHelpers)
	kfuncs  = joined(taskKfuncs, cgroupKfuncs, traceKfuncs)
)

func joined(tables ...map[string]answer) map[string]answer {
	all := map[string]answer{}
	for _, table := range tables {
		maps.Copy(all, table)
	}
	return all
}

// Supplies reports whether a Kernel answers a helper, named without bpf_, or a kfunc.
func Supplies(name string) bool { return helpers[name] != nil || kfuncs[name] != nil }

// Record is what programs have asked for, each list in their order. It holds up
// to 65,536 of each thing and 1 MiB of bytes; beyond that, the helpers fail.
type Record struct {
	Signals    []Signal
	UserWrites []UserWrite
	Overrides  []int64          // by bpf_override_return
	Seq        []byte           // an iterator's output
	Selected   []*Socket        // by sk_assign, sk_select_reuseport and the redirects to sockets
	Binds      []netip.AddrPort // by bpf_bind
	Options    []SocketOption   // by bpf_setsockopt

	bytes int
}

const (
	maxRecords     = 1 << 16
	maxRecordBytes = 1 << 20
)

// Take returns the record, and begins a new one.
func (k *Kernel) Take() Record {
	k.mu.Lock()
	defer k.mu.Unlock()
	record := k.record
	k.record, record.bytes = Record{}, 0
	return record
}

// hasRoom charges the record for n more bytes, if it can take them.
func (r *Record) hasRoom(n int) bool {
	if n > maxRecordBytes-r.bytes {
		return false
	}
	r.bytes += n
	return true
}

// note is the end of a helper whose work is to add to a list of the record.
func note[T any](list *[]T, item T) (uint64, error) {
	if len(*list) == maxRecords {
		return fail(eNOMEM)
	}
	*list = append(*list, item)
	return 0, nil
}

// Linux's error numbers.
const (
	ePERM           rt.Errno = 1
	eNOENT          rt.Errno = 2
	e2BIG           rt.Errno = 7
	eBADF           rt.Errno = 9
	eAGAIN          rt.Errno = 11
	eNOMEM          rt.Errno = 12
	eFAULT          rt.Errno = 14
	eEXIST          rt.Errno = 17
	eNODEV          rt.Errno = 19
	eINVAL          rt.Errno = 22
	eNAMETOOLONG    rt.Errno = 36
	eOVERFLOW       rt.Errno = 75
	ePROTOTYPE      rt.Errno = 91
	eSOCKTNOSUPPORT rt.Errno = 94
	eOPNOTSUPP      rt.Errno = 95
	eAFNOSUPPORT    rt.Errno = 97
)

// fail gives the program an error number, or success for 0.
func fail(errno rt.Errno) (uint64, error) { return -uint64(errno), nil }

func truth(b bool) (uint64, error) {
	if b {
		return 1, nil
	}
	return 0, nil
}

// nothing answers a call that gives back a reference, of which the kernel keeps no count.
func nothing(*Kernel, rt.HostCall) (uint64, error) { return 0, nil }

// same answers a call that returns its first argument.
func same(_ *Kernel, call rt.HostCall) (uint64, error) { return call.Args[0], nil }

// notA is the fault for a pointer that Linux's verifier would have refused.
func notA(what string, addr uint64) error {
	return fmt.Errorf("%w: %#x is not %s", rt.BadPointer, addr, what)
}

// input and output return the memory that argument i points to and the next one measures.
func input(call rt.HostCall, i int) ([]byte, error) {
	return call.Readable(call.Args[i], uint32(call.Args[i+1]))
}

func output(call rt.HostCall, i int) ([]byte, error) {
	return call.Writable(call.Args[i], uint32(call.Args[i+1]))
}
