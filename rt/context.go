package rt

import (
	"sync"
	"time"
)

// Context is what a program runs on: an *XDP, an *SKB or a *Bytes. One
// goroutine uses a context at a time, and may use it for any number of runs.
type Context interface {
	// Data returns the packet or input as it is now.
	Data() []byte
	// CPU returns the number that selects this context's values in per-CPU maps.
	CPU() int
}

// base is the part that all contexts have.
type base struct {
	data  []byte
	run   Run
	claim *cpuClaim
}

// gap ends each context. Those of different goroutines are often allocated
// side by side, and every run writes to its own, so they must share no cache line.
type gap [cacheLine]byte

// init gives the context a CPU number, until it is garbage.
func (b *base) init(ctx Context) { b.initOn(ctx, cpuNumbers.acquire(b.ownClaim())) }

func (b *base) initOn(ctx Context, cpu int) {
	b.run = Run{context: ctx, kind: kindOf(ctx), base: b, cpu: cpu}
}

// Data returns the packet or input as it is now. If a packet has outgrown the
// caller's buffer, the bytes are the context's own and last until the next Reset.
func (b *base) Data() []byte { return b.data }

// SetTime makes now the time of this context's runs, from here on: what
// bpf_ktime_get_ns, its kin and bpf_jiffies64 read. A host sets it to Object.Now
// before each batch of packets, since the real clock can cost as much as the rest
// of a program. With 0, runs read the object's clock again.
func (b *base) SetTime(now time.Duration) { b.run.now = now }

// Start begins a run of one of o's programs. It is for generated code.
func (b *base) Start(o *Object) *Run {
	b.run.object, b.run.budget, b.run.progress = o, o.budget, progress{}
	return &b.run
}

// Bytes is the context of a program that takes plain memory.
type Bytes struct {
	base
	_ gap
}

// NewBytes returns a context without input.
func NewBytes() *Bytes {
	b := new(Bytes)
	b.init(b)
	return b
}

// Reset makes mem the input. It is not copied, and the program may write to it.
func (b *Bytes) Reset(mem []byte) { b.data = mem }

var idleBytes sync.Pool

// BorrowBytes returns a context for mem from a pool. It is for generated code.
func BorrowBytes(mem []byte) *Bytes {
	b, ok := idleBytes.Get().(*Bytes)
	if !ok {
		b = NewBytes()
	}
	b.data = mem
	return b
}

// Release gives back a context that came from BorrowBytes. It is for generated code.
func (b *Bytes) Release() {
	b.data, b.run.object = nil, nil
	if b.run.hasLoans {
		b.run.forgetLoans()
	}
	idleBytes.Put(b)
}

// SeccompData is the input of a seccomp filter: Linux's struct seccomp_data.
type SeccompData struct {
	Nr                 uint32 // the system call
	Arch               uint32 // an AUDIT_ARCH_ value
	InstructionPointer uint64
	Args               [6]uint64
}
