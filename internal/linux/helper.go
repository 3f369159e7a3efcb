// Package linux holds the tables of Linux's BPF interface that several stages
// share: helpers, context fields and verdicts, each with its counterpart in rt.
package linux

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

// Helper describes a Linux helper.
type Helper struct {
	ID      int32
	Name    string // without the bpf_ prefix
	Args    []Arg  // r1 onwards
	Result  Result
	Effects Effects
	Impls   []Impl // empty when only the host can supply the helper
}

// Impl names the function in rt that implements a helper for a context. It
// takes the context unless that is AnyContext, then the *rt.Run if Run is set,
// then the arguments that are neither Ignored nor Size.
type Impl struct {
	Context  Context
	Func     string
	Run      bool
	CanFault bool // the function has an error as its last result
}

// Arg describes an argument of a helper.
type Arg struct {
	Name  string
	Kind  ArgKind
	Bytes int    // for In, Out and InOut: a byte count, or one of the three below
	Flags []Flag // names for the values of an integer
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
)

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
)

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
