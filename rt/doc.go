// Package rt is what the Go that bpf2go-src generates runs on: contexts, maps,
// helpers and faults, as Linux has them. It imports only the standard library.
//
// The package is large, but a host needs few of its names. To run an XDP program
// it needs one, [XDP]:
//
//	fw, err := NewFirewall() // generated from firewall.bpf.o
//	ctx := rt.NewXDP()
//
//	ctx.Reset(frame)
//	verdict, err := fw.Firewall(ctx)
//	if err == nil && verdict == rt.XDPPass {
//		deliver(ctx.Data())
//	}
//
// # Contexts
//
// A program is a method that takes a context. Keep one context for each
// goroutine, and reset it for each input.
//
//   - [XDP] is for XDP programs, which return an [XDPAction].
//   - [SKB] is for TC programs, which return a [TCAction], and for socket filters
//     and cgroup_skb programs.
//   - [Bytes] is for programs that take plain memory.
//   - [SeccompData] is the input of a seccomp filter.
//
// A program that breaks a rule ends with a [*Fault], whose [FaultKind] says which.
//
// # Maps and variables
//
// The field Maps of a generated type has a [TypedMap], a [TypedPerCPUMap] or one
// of their kin for each map, and a [RingBuf] or [PerfEventArray] for events. Its
// field Vars has a [Var] or [Const] for each global variable. The host may use
// them while programs run.
//
// Code that serves any object goes by names and bytes instead: see [Object],
// [RawMap] and [Program.TestRun].
//
// # Options
//
// A generated constructor takes [Option] values.
//
//   - As a loader would: [WithValue], [WithMaxEntries], [WithMap].
//   - Limits: [WithBudget], [WithMemoryLimit].
//   - What programs see of the world: [WithClock], [WithTimers], [WithRandom],
//     [WithTask], [WithTrace].
//   - What rt lacks, as a [HostFunc]: [WithHelper], [WithFunc].
//
// # Other packages
//
//   - [github.com/bpf2go-src/bpf2go-src/rt/fake] is a kernel for tests, with the
//     tasks, sockets and routes that programs ask about.
//   - [github.com/bpf2go-src/bpf2go-src/rt/ebpfcompat] gives a translated object
//     the methods of github.com/cilium/ebpf.
//   - [github.com/bpf2go-src/bpf2go-src/rt/cover] reports the coverage of the C.
//
// # Names for generated code
//
// Pass over every name whose description ends with "It is for generated code."
// Those trust their callers to check sizes, and are not meant to be used by hand.
// They stay compatible, so that a generated file keeps working. The constants
// that stand for Linux's numbers and flags serve hosts and generated code alike.
package rt
