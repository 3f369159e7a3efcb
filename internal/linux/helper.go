// Package linux holds the tables of Linux's BPF interface that several stages
// share: helpers, context fields and verdicts, each with its counterpart in rt.
package linux

import "slices"

// Context is the kind of context that a program runs with.
type Context uint8

// The contexts.
const (
	AnyContext Context = iota
	BytesContext
	XDPContext
	SKBContext
	SeccompContext
)

// Helper describes a Linux helper, a kfunc that rt has, or a step of rt that
// the compiler calls to lower one of those.
type Helper struct {
	ID      int32  // Linux's for a helper; the others have numbers that only [Builtin] knows
	Name    string // without the bpf_ prefix
	Args    []Arg  // r1 onwards
	Result  Result
	Effects Effects
	Impls   []Impl // empty when it is Lowered, or only the host can supply it

	Class   Class
	Lowered bool    // the compiler writes it in place
	Variant Variant // the programs that this row is for

	// Bindable says that a host's binding takes the place of Impls, as it did
	// before rt had them.
	Bindable bool
}

// Class says how a program names what it calls.
type Class uint8

// The classes.
const (
	Numbered Class = iota // a helper
	Kfunc
	Step // no program names it, and audit does not list it
)

// Impl names the function in rt that implements a helper for a context. It
// takes the context unless that is AnyContext, then the *rt.Run if Run is set,
// then the arguments that are neither Ignored nor Size.
type Impl struct {
	Context  Context
	Func     string // empty when there is nothing to do
	Run      bool
	CanFault bool // the function has an error as its last result
}

// Arg describes an argument of a helper.
type Arg struct {
	Name  string
	Kind  ArgKind
	Bytes int    // for In, Out and InOut: a byte count, or one of the three below; NextArg also for an Ignored buffer
	Flags []Flag // names for the values of an integer
}

// IsBuffer reports whether the function in rt takes a as a []byte.
func (a Arg) IsBuffer() bool { return a.Kind == In || a.Kind == Out || a.Kind == InOut }

// IsPassed reports whether the function in rt takes a.
func (a Arg) IsPassed() bool { return a.Kind != Ignored && a.Kind != Size }

// Passed returns the arguments that the function in rt takes, after its context and run.
func (h *Helper) Passed() []Arg {
	return slices.DeleteFunc(slices.Clone(h.Args), func(a Arg) bool { return !a.IsPassed() })
}

// Flag names a value by a constant of rt.
type Flag struct {
	Name  string
	Value uint64
}

// Where a buffer's length comes from, when it is not fixed.
const (
	NextArg   = -1 // the Size argument that follows
	KeySize   = -2 // the helper's map
	ValueSize = -3
)

// ArgKind says how a register becomes a Go argument.
type ArgKind uint8

// The kinds of argument.
const (
	Ignored ArgKind = iota // the context, or unused
	Uint16
	Uint32
	Int32
	Uint64
	Size    // a buffer's length, from the low 32 bits; with 0 the pointer is not looked at
	Map     // an rt.RawMap, never nil
	In      // a []byte that is only read, and not kept
	Out     // a []byte that may be written, and is not kept
	InOut   // both
	Address // a uint64 that may be a tagged address, which the helper reads or writes upwards from
)

// Result says what a helper's function returns.
type Result uint8

// The kinds of result.
const (
	ResultInt64 Result = iota
	ResultUint64
	ResultUint32
	ResultNone   // r0 becomes 0
	ResultValue  // a []byte of the map's value size, or nil
	ResultRecord // a []byte as long as the second argument says, or nil
	ResultSlice  // a []byte of a dynptr, as long as the last argument says, or nil
	ResultKey    // a []byte of the map's key size that programs may only read, or nil
	ResultState  // a []byte that belongs to the run, or nil
)

// IsMemory reports whether the function returns a []byte.
func (r Result) IsMemory() bool { return r >= ResultValue }

// Effects is a set of things that a helper does beyond writing to its buffers.
type Effects uint16

// The effects.
const (
	MovesPacket  Effects = 1 << iota // earlier results of Data and Meta are stale
	WritesPacket                     // changes bytes of the packet
	WritesMap                        // changes its map
	Holds                            // takes what Run.End must give back
	WritesUserMemory
	SendsSignal
	OverridesReturn
	ReadsPacket     // hands on the packet's bytes, or something made from them
	WritesMeta      // changes the metadata
	WritesSKB       // changes a socket buffer's fields, or what travels with it
	MakesDynptr     // over its map, its Address or else the packet
	ReadsDynptr     // reads what a dynptr refers to
	WritesDynptr    // writes there
	FollowsPointers // reads at addresses that it finds in memory
	CallsBack       // a function that it is given
)

// Symbol returns the name that C has for h.
func (h *Helper) Symbol() string { return "bpf_" + h.Name }

// CanFault reports whether a call of h that is compiled in has an error result.
func (h *Helper) CanFault() bool {
	return h.Bindable || slices.ContainsFunc(h.Impls, func(impl Impl) bool { return impl.CanFault })
}

// IsBuiltin reports whether h is compiled in for a context, rather than left to the host.
func (h *Helper) IsBuiltin(c Context) bool { return h.Lowered || h.Impl(c) != nil }

// Impl returns the implementation for a context, or nil.
func (h *Helper) Impl(c Context) *Impl {
	for i, impl := range h.Impls {
		if impl.Context == c || impl.Context == AnyContext {
			return &h.Impls[i]
		}
	}
	return nil
}

// Field describes a member of a context that generated code reaches directly.
// Accesses that match no Field go through a tagged address.
type Field struct {
	Name         string // as in C
	Offset, Size int
	Role         Role
	Go           string // for a Plain field: Mark, CB[0] or Len()
	GoSize       int    // size in bytes of that unsigned Go value
	Writable     bool   // by assignment, and a store of Size bytes
	NetworkOrder bool   // Go has the number; the program sees its GoSize bytes in big-endian order
}

// Role tells packet pointers from plain fields.
type Role uint8

// The roles.
const (
	Plain Role = iota
	Data
	DataEnd
	DataMeta
)
