package fake

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Signal is a signal that a program asked to send.
type Signal struct {
	To     *Task
	Number int
	Thread bool // to the thread, not to its process
}

// UserWrite is what a program asked bpf_probe_write_user to write.
type UserWrite struct {
	Addr uint64
	Data []byte
}

var traceHelpers = map[string]answer{
	"get_attach_cookie": func(k *Kernel, call rt.HostCall) (uint64, error) { return k.contextOf(call).AttachCookie, nil },
	"get_func_ip":       func(k *Kernel, call rt.HostCall) (uint64, error) { return k.contextOf(call).FuncIP, nil },
	"get_func_arg_cnt":  func(k *Kernel, call rt.HostCall) (uint64, error) { return uint64(k.contextOf(call).args), nil },
	"get_func_arg":      (*Kernel).getFuncArg,
	"get_func_ret":      (*Kernel).getFuncRet,
	"get_retval":        func(k *Kernel, call rt.HostCall) (uint64, error) { return uint64(k.contextOf(call).Retval), nil },
	"set_retval":        (*Kernel).setRetval,

	// A per-CPU variable has one copy for all CPUs.
	"this_cpu_ptr": same,
	"per_cpu_ptr":  perCPUPointer,

	"send_signal":        func(k *Kernel, call rt.HostCall) (uint64, error) { return k.signal(k.current, call.Args[0], false) },
	"send_signal_thread": func(k *Kernel, call rt.HostCall) (uint64, error) { return k.signal(k.current, call.Args[0], true) },
	"override_return": func(k *Kernel, call rt.HostCall) (uint64, error) {
		return note(&k.record.Overrides, int64(call.Args[1]))
	},
	"probe_write_user": (*Kernel).writeUser,

	"seq_write":  (*Kernel).seqWrite,
	"seq_printf": (*Kernel).seqPrintf,
	"d_path":     (*Kernel).path,
}

var traceKfuncs = map[string]answer{"bpf_send_signal_task": (*Kernel).signalTask}

// contextOf returns an empty Context for one that the kernel did not make.
func (k *Kernel) contextOf(call rt.HostCall) *Context {
	return cmp.Or(k.contexts[call.Context()], &Context{socket: k.packets})
}

func (k *Kernel) getFuncArg(call rt.HostCall) (uint64, error) {
	n := uint32(call.Args[1])
	if n >= uint32(k.contextOf(call).args) {
		return fail(eINVAL)
	}
	return 0, copyWord(call, call.Args[2], int(n))
}

func (k *Kernel) getFuncRet(call rt.HostCall) (uint64, error) {
	c := k.contextOf(call)
	if c.program == nil || !hookOf(c.program.Section()).returns {
		return fail(eOPNOTSUPP)
	}
	return 0, copyWord(call, call.Args[1], c.args)
}

func (k *Kernel) setRetval(call rt.HostCall) (uint64, error) {
	k.contextOf(call).Retval = int32(call.Args[0])
	return 0, nil
}

func perCPUPointer(_ *Kernel, call rt.HostCall) (uint64, error) {
	if uint32(call.Args[1]) >= uint32(rt.NumCPU()) {
		return 0, nil
	}
	return call.Args[0], nil
}

// copyWord stores the context's i-th word.
func copyWord(call rt.HostCall, to uint64, i int) error {
	word, err := call.Load(rt.ContextAddr()+8*uint64(i), 8)
	if err != nil {
		return err
	}
	return call.Store(to, 8, word)
}

func (k *Kernel) signal(to *task, number uint64, thread bool) (uint64, error) {
	const lastSignal = 64
	switch {
	case to.TGID == 1:
		return fail(ePERM)
	case uint32(number) > lastSignal:
		return fail(eINVAL)
	}
	return note(&k.record.Signals, Signal{to.given, int(uint32(number)), thread})
}

func (k *Kernel) signalTask(call rt.HostCall) (uint64, error) {
	const toThread, toProcess = 0, 1 // enum pid_type
	t, err := k.taskAt(call)
	if err != nil {
		return 0, err
	}
	kind := uint32(call.Args[2])
	if kind > toProcess {
		return fail(eINVAL)
	}
	return k.signal(t, call.Args[1], kind == toThread)
}

// writeUser fails where Linux would, and leaves the memory as it is.
func (k *Kernel) writeUser(call rt.HostCall) (uint64, error) {
	data, err := input(call, 1)
	if err != nil {
		return 0, err
	}
	addr := call.Args[0]
	_, err = call.Readable(addr, uint32(len(data)))
	if isUser := addr>>47 == 0; err != nil || !isUser {
		return fail(eFAULT)
	}
	if !k.record.hasRoom(len(data)) {
		return fail(eNOMEM)
	}
	return note(&k.record.UserWrites, UserWrite{addr, bytes.Clone(data)})
}

func (k *Kernel) seqWrite(call rt.HostCall) (uint64, error) {
	data, err := input(call, 1)
	if err != nil {
		return 0, err
	}
	return k.appendSeq(data)
}

func (k *Kernel) appendSeq(data []byte) (uint64, error) {
	if !k.record.hasRoom(len(data)) {
		return fail(eOVERFLOW)
	}
	k.record.Seq = append(k.record.Seq, data...)
	return 0, nil
}

func (k *Kernel) seqPrintf(call rt.HostCall) (uint64, error) {
	format, err := input(call, 1)
	if err != nil {
		return 0, err
	}
	args, err := input(call, 3)
	if err != nil {
		return 0, err
	}
	format, _, ended := bytes.Cut(format, []byte{0})
	if !ended {
		return fail(eINVAL)
	}
	text, err := call.Sprintf(format, args, maxRecordBytes+1)
	if errno, ok := errors.AsType[rt.Errno](err); ok {
		return fail(errno)
	}
	return k.appendSeq([]byte(text))
}

func (k *Kernel) path(call rt.HostCall) (uint64, error) {
	to, err := output(call, 1)
	if len(to) == 0 {
		return 0, err
	}
	switch s, ok := ownerAt[*Struct](k, call, call.Args[0]); {
	case !ok:
		return fail(eFAULT)
	case s.Path == "":
		return fail(eNOENT)
	case len(s.Path) >= len(to):
		return fail(eNAMETOOLONG)
	default:
		return uint64(copy(to, s.Path+"\x00")), nil
	}
}

func (k *Kernel) packetAt(_ rt.Context, addr uint64) []byte {
	k.mu.Lock()
	defer k.mu.Unlock()
	// Only the holder of the kernel's lock adds nodes.
	if n := k.memory.near(addr); n != nil {
		if s, ok := n.owner.(*Struct); ok {
			return s.Packet
		}
	}
	return nil
}
