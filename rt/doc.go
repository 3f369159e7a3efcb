// Package rt is what the Go that bpf2go-src generates runs on: contexts, maps,
// helpers and faults, as Linux has them. It imports only the standard library.
//
// # For the host
//
// A generated constructor takes [Option] values, such as [WithBudget] and
// [WithHelper]. Its programs are methods that take a context: an [XDP], an
// [SKB] or [Bytes]. Keep one context for each goroutine, and reset it for each
// input. A program that breaks a rule ends with a [*Fault].
//
// The host reaches maps through [TypedMap] and the other typed views, or as
// bytes through [RawMap], and global variables through [Var] and [Const]. It
// may do so while programs run. A [HostFunc] supplies a helper that rt lacks.
//
// # For generated code
//
// The rest is exported because generated files call it: [Builder] and its
// specs, [Run], the functions named after Linux's helpers and their flags, the
// atomics and word accessors, and the Lookup, Update and Delete methods of the
// untyped maps. These trust their callers to check sizes. They stay compatible,
// so that a generated file keeps working, but are not meant to be called by hand.
package rt
