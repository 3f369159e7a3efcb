package rt

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// environment is the world as helpers see it. The zero value is the default.
type environment struct {
	world
	clock      func() time.Duration
	random     func() uint32
	task       func(Context) Task
	trace      func(string)
	memory     []hostMemory
	timerClock *Clock
	mtus       map[uint32]uint32 // by ifindex
	packets    func(Context, uint64) []byte
}

type hostMemory struct {
	addr uint64
	mem  []byte
}

// Task is the process on whose behalf a program runs.
type Task struct {
	PID, TGID uint32 // the thread and the process
	UID, GID  uint32
	Comm      string // Linux keeps the first 15 bytes
}

// WithClock makes now the source of every clock and of jiffies. Like the other
// functions in options, it is called from each goroutine that runs a program.
func WithClock(now func() time.Duration) Option {
	return func(s *settings) { s.env.clock = now }
}

// WithRandom makes next the source of bpf_get_prandom_u32.
func WithRandom(next func() uint32) Option {
	return func(s *settings) { s.env.random = next }
}

// WithTask has current say which task a context belongs to. Without it, that is the zero Task.
func WithTask(current func(Context) Task) Option {
	return func(s *settings) { s.env.task = current }
}

// WithTrace sends the text of bpf_trace_printk and bpf_trace_vprintk to print.
// The text is the program's and may hold any bytes. Without it, the text is dropped.
func WithTrace(print func(text string)) Option {
	return func(s *settings) { s.env.trace = print }
}

// WithProbeMemory lets programs read mem at addr, directly and through
// bpf_probe_read and its kin. It is not copied. The addresses that Linux gives
// its kernel are free for this, and those of processes outside 0x80_0000_0000
// to 0x380_0000_0000.
func WithProbeMemory(addr uint64, mem []byte) Option {
	return func(s *settings) {
		if len(mem) == 0 {
			return
		}
		last := addr + uint64(len(mem)) - 1
		overlaps := func(from, to uint64) bool { return addr <= to && from <= last }
		const half = 1 << (regionShift - 1)
		if addr == 0 || last < addr ||
			overlaps(ContextAddr()-half, codeRegion<<regionShift+half-1) ||
			overlaps(SectionAddr(0)-half, noRegion<<regionShift+half-1) {
			s.fail(fmt.Errorf("memory at %#x overlaps addresses that programs use", addr))
		}
		for _, other := range s.env.memory {
			if overlaps(other.addr, other.addr+uint64(len(other.mem))-1) {
				s.fail(fmt.Errorf("memory at %#x overlaps that at %#x", addr, other.addr))
			}
		}
		s.env.memory = append(s.env.memory, hostMemory{addr, mem})
	}
}

const (
	// Programs take a time near 0 for "never", so the clocks start later.
	uptimeAtStart = 24 * time.Hour
	jiffy         = time.Second / 250
	taiOffset     = 37 * time.Second
	commLen       = 15
)

var started = time.Now()

// env returns the environment, for a helper that may call the host's functions in it.
func (r *Run) env() *environment {
	r.unlock()
	return &r.object.env
}

// KtimeGetNS is bpf_ktime_get_ns, bpf_ktime_get_boot_ns and bpf_ktime_get_coarse_ns.
// It is for generated code.
func KtimeGetNS(run *Run) uint64 {
	if run.now != 0 {
		return uint64(run.now)
	}
	return uint64(run.env().now())
}

// Now returns the time on the object's clock, as bpf_ktime_get_ns reads it.
func (o *Object) Now() time.Duration { return o.env.now() }

func (e *environment) now() time.Duration {
	if e.clock != nil {
		return e.clock()
	}
	return uptimeAtStart + time.Since(started)
}

// KtimeGetTAINS is bpf_ktime_get_tai_ns. It is for generated code.
func KtimeGetTAINS(run *Run) uint64 {
	if now := run.env().clock; now != nil {
		return uint64(now())
	}
	return uint64(time.Now().Add(taiOffset).UnixNano())
}

// Jiffies64 is bpf_jiffies64, at 250 a second. It is for generated code.
func Jiffies64(run *Run) uint64 { return KtimeGetNS(run) / uint64(jiffy) }

// GetPrandomU32 is bpf_get_prandom_u32. It is for generated code.
func GetPrandomU32(run *Run) uint32 {
	if next := run.env().random; next != nil {
		return next()
	}
	return rand.Uint32()
}

// GetSMPProcessorID is bpf_get_smp_processor_id. It is for generated code.
func GetSMPProcessorID(run *Run) uint32 { return uint32(run.cpu) }

func (r *Run) task() Task {
	if current := r.env().task; current != nil {
		return current(r.context)
	}
	return Task{}
}

// GetCurrentPIDTGID is bpf_get_current_pid_tgid. It is for generated code.
func GetCurrentPIDTGID(run *Run) uint64 {
	task := run.task()
	return uint64(task.TGID)<<32 | uint64(task.PID)
}

// GetCurrentUIDGID is bpf_get_current_uid_gid. It is for generated code.
func GetCurrentUIDGID(run *Run) uint64 {
	task := run.task()
	return uint64(task.GID)<<32 | uint64(task.UID)
}

// GetCurrentComm is bpf_get_current_comm. It is for generated code.
func GetCurrentComm(run *Run, to []byte) int64 {
	if len(to) > 0 {
		n := copy(to[:min(len(to)-1, commLen)], run.task().Comm)
		clear(to[n:])
	}
	return 0
}
