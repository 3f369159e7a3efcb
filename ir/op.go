package ir

// Op is the operation of a Value.
//
// Every integer has 64 bits. A 32-bit instruction is its 64-bit operation
// followed by a mask, so the passes know one width, and the code generator
// picks narrower Go types from each value's Range.
type Op uint8

// The operations. Letters name arguments: x and y are integers, m is memory,
// a is a tagged address and t is a map.
//
// The numbers are released, so a new operation goes at the end. Its place means
// nothing: its row in optable.go says what it may do.
const (
	// OpReplaced stands for its argument. It exists only while a pass runs.
	OpReplaced Op = iota

	// Leaves belong to no block and are available everywhere.

	OpConst        // the integer or truth value Aux
	OpAddress      // the fixed tagged address Aux
	OpFrameAddress // the tagged address of byte 0 of the stack frame
	OpNil          // no memory, or no map
	OpFrame        // Arrays[Aux] of the function
	OpSection      // Sections[Aux] of the module
	OpExtern       // the variable Externs[Aux]; nil when unbound
	OpMap          // Maps[Aux]; nil when unbound
	OpBound        // whether the function Externs[Aux] is bound

	OpParam  // a parameter of a block; those of the entry block are the function's
	OpResult // result Aux of its argument, a call in the same block

	// Pure operations.

	OpAdd        // x + y
	OpSub        // x - y
	OpMul        // x * y
	OpDiv        // x / y, or 0 when y is 0; Aux is 1 when y is known not to be
	OpMod        // x % y, or x when y is 0; Aux as for OpDiv
	OpSignedDiv  // as OpDiv
	OpSignedMod  // as OpMod
	OpAnd        // x & y
	OpOr         // x | y
	OpXor        // x ^ y
	OpShl        // x << y; the count is not masked
	OpShr        // x >> y
	OpSar        // x >> y, signed
	OpSignExtend // the low Size bytes of x, signed
	OpSwap       // the low Size bytes of x, reversed
	OpRotate     // the low Size bytes of x, rotated left by Aux bits
	OpEq         // x == y; also memory or a map against OpNil
	OpNe         // x != y
	OpLt         // x < y
	OpLe         // x <= y
	OpSignedLt   // x < y, signed
	OpSignedLe   // x <= y, signed
	OpLen        // the length of m
	OpTail       // m from offset x on, which is in bounds
	OpBuffer     // y bytes of m at x, in bounds, for the Access Aux
	OpAddressOf  // the tagged address of m, or 0 for nil
	OpHandleOf   // the handle of t, or 0 for nil
	OpMapAt      // the map whose handle is x, or nil
	OpKeySize    // of t
	OpValueSize  // of t
	OpFirstValue // of t, or nil
	OpLend       // x, for a callee that reaches only upwards from it if it is an address

	// Reads depend on the effects before them.

	OpPacket      // the packet or input memory
	OpMeta        // the packet's metadata
	OpLegacyBytes // what a legacy load at offset x sees, or nil
	OpLoad        // Size bytes of m at x, in bounds
	OpLoadField   // the context's field at offset Aux

	// Effects stay in order.

	OpStore       // stores Size bytes of y in m at x, in bounds
	OpStoreField  // stores x in the context's field at offset Aux
	OpCopy        // copies the second buffer to the first
	OpClear       // zeroes a buffer
	OpAtomic      // the Atomic Aux on a buffer of Size bytes, with operands; gives the old value
	OpLookup      // the value in t of a key, or nil; a key is a buffer, an index, or one or two words
	OpLookupInner // the map in t of a key, or nil
	OpLookupAt    // either of those, as an address
	OpUpdate      // of t: key, value, flags
	OpDelete      // of t: key
	OpMapKeys     // all keys of t back to back, or nil when it cannot be iterated
	OpTailCall    // whether program x of t will run once the function returns
	OpAncillary   // a classic ancillary load of Aux, given A and X; results: the value, success
	OpLeave       // undoes OpEnter
	OpLoadAt      // Size bytes at a
	OpStoreAt     // stores Size bytes of x at a
	OpBufferAt    // x bytes at a, for the Access Aux
	OpCheck       // the Fault Aux unless its argument is true
	OpSpend       // takes Aux from the loop budget
	OpEnter       // counts a call frame
	OpCall        // calls Callee; its results follow as OpResult
	OpHelper      // calls the built-in helper Aux
	OpHostHelper  // calls the host's helper x with five arguments
	OpHostFunc    // calls the function Externs[Aux] with five arguments
	OpFence       // keeps the processor from moving an access across it
	OpCount       // adds one to the counter Aux of the module's Coverage
	OpObserve     // shows site Aux to an observer: a result, two numbers that are compared, or t and a key
	OpBit         // 1 if its argument is true, else 0
	OpSame        // whether two buffers have the same bytes, or one has only zeros
	OpSum         // the sum of the little-endian 16-bit words of a buffer
	OpText        // a leaf: Texts[Aux] of the module and a zero, for a helper to read

	numOps
)

// Access says what is done with a buffer.
type Access int64

// The accesses. AccessAtomic also demands alignment.
const (
	AccessRead Access = 1 << iota
	AccessWrite
	AccessAtomic
)

// Atomic is the operation of an OpAtomic.
type Atomic int64

// The atomic operations. AtomicCompareSwap takes the expected value, then the new one.
const (
	AtomicAdd Atomic = iota
	AtomicOr
	AtomicAnd
	AtomicXor
	AtomicSwap
	AtomicCompareSwap
	AtomicLoad
)

// String returns the operation as rt spells it.
func (a Atomic) String() string {
	return [...]string{"Add", "Or", "And", "Xor", "Swap", "CompareSwap", "Load"}[a]
}

// Fault is the reason that a run ends without a result.
type Fault int64

// The faults that the compiler raises itself.
const (
	FaultOutOfBounds Fault = iota
	FaultBadPointer
	FaultReadOnly
	FaultMisaligned
	FaultUnbound
	FaultUnresolved
)

// String returns the fault as rt spells it.
func (f Fault) String() string {
	return [...]string{"OutOfBounds", "BadPointer", "ReadOnly", "Misaligned", "Unbound", "Unresolved"}[f]
}
