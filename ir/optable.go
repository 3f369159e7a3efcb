package ir

import (
	"fmt"
	"iter"
)

// opRow says what an operation may do. Every stage asks here rather than
// keeping a list of its own.
type opRow struct {
	name   string
	traits traits
	args   []Type // or varying
}

type traits uint16

// An operation is of exactly one class, which says how freely it may be moved.
const (
	leaf     traits = 1 << iota // in no block
	standsIn                    // names a value that something else provides
	pure                        // anywhere that its arguments are
	reads                       // not past a write
	ordered                     // not at all, and it stays when unused

	classes = leaf | standsIn | pure | reads | ordered
)

// These traits refine a class, and include it.
const (
	arithmetic = pure | 1<<5
	wraps      = pure | 1<<6
	divides    = pure | 1<<7
	compares   = pure | 1<<8
	writes     = ordered | 1<<9
	faults     = ordered | 1<<10
)

// varying marks an operation whose arguments differ from one value to the next.
var varying []Type

func takes(args ...Type) []Type { return append([]Type{}, args...) }

var opTable = [numOps]opRow{
	OpReplaced: {"replaced", standsIn, varying},

	OpConst:        {"const", leaf, takes()},
	OpAddress:      {"address", leaf, takes()},
	OpFrameAddress: {"frameaddress", leaf, takes()},
	OpNil:          {"nil", leaf, takes()},
	OpFrame:        {"frame", leaf, takes()},
	OpSection:      {"section", leaf, takes()},
	OpText:         {"text", leaf, takes()},
	OpExtern:       {"extern", leaf, takes()},
	OpMap:          {"map", leaf, takes()},
	OpBound:        {"bound", leaf, takes()},

	OpParam:  {"param", standsIn, varying},
	OpResult: {"result", standsIn, varying},

	OpAdd:        {"add", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpSub:        {"sub", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpMul:        {"mul", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpDiv:        {"div", arithmetic | divides, takes(TypeInt, TypeInt)},
	OpMod:        {"mod", arithmetic | divides, takes(TypeInt, TypeInt)},
	OpSignedDiv:  {"sdiv", arithmetic | divides, takes(TypeInt, TypeInt)},
	OpSignedMod:  {"smod", arithmetic | divides, takes(TypeInt, TypeInt)},
	OpAnd:        {"and", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpOr:         {"or", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpXor:        {"xor", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpShl:        {"shl", arithmetic | wraps, takes(TypeInt, TypeInt)},
	OpShr:        {"shr", arithmetic, takes(TypeInt, TypeInt)},
	OpSar:        {"sar", arithmetic, takes(TypeInt, TypeInt)},
	OpSignExtend: {"signextend", arithmetic, takes(TypeInt)},
	OpSwap:       {"swap", arithmetic, takes(TypeInt)},
	OpRotate:     {"rotate", arithmetic, takes(TypeInt)},
	OpEq:         {"eq", arithmetic | compares, varying},
	OpNe:         {"ne", arithmetic | compares, varying},
	OpLt:         {"lt", arithmetic | compares, takes(TypeInt, TypeInt)},
	OpLe:         {"le", arithmetic | compares, takes(TypeInt, TypeInt)},
	OpSignedLt:   {"slt", arithmetic | compares, takes(TypeInt, TypeInt)},
	OpSignedLe:   {"sle", arithmetic | compares, takes(TypeInt, TypeInt)},

	OpLen:        {"len", pure, takes(TypeMemory)},
	OpTail:       {"tail", pure, takes(TypeMemory, TypeInt)},
	OpBuffer:     {"buffer", pure, takes(TypeMemory, TypeInt, TypeInt)},
	OpAddressOf:  {"addressof", pure, takes(TypeMemory)},
	OpHandleOf:   {"handleof", pure, takes(TypeMap)},
	OpMapAt:      {"mapat", pure, takes(TypeInt)},
	OpKeySize:    {"keysize", pure, takes(TypeMap)},
	OpValueSize:  {"valuesize", pure, takes(TypeMap)},
	OpFirstValue: {"firstvalue", pure, takes(TypeMap)},
	OpLend:       {"lend", pure, takes(TypeInt)},
	OpBit:        {"bit", pure, takes(TypeBool)},

	OpPacket:      {"packet", reads, takes()},
	OpMeta:        {"meta", reads, takes()},
	OpLegacyBytes: {"legacybytes", reads, takes(TypeInt)},
	OpLoad:        {"load", reads, takes(TypeMemory, TypeInt)},
	OpLoadField:   {"loadfield", reads, takes()},

	OpStore:       {"store", writes, takes(TypeMemory, TypeInt, TypeInt)},
	OpStoreField:  {"storefield", writes, takes(TypeInt)},
	OpCopy:        {"copy", writes, takes(TypeMemory, TypeMemory)},
	OpClear:       {"clear", writes, takes(TypeMemory)},
	OpAtomic:      {"atomic", writes, varying},
	OpLookup:      {"lookup", ordered, varying},
	OpLookupInner: {"lookupinner", ordered, varying},
	OpLookupAt:    {"lookupat", ordered, varying},
	OpUpdate:      {"update", writes, varying},
	OpDelete:      {"delete", writes, varying},
	OpMapKeys:     {"mapkeys", ordered, takes(TypeMap)},
	OpTailCall:    {"tailcall", writes, takes(TypeMap, TypeInt)},
	OpAncillary:   {"ancillary", writes, varying},
	OpLeave:       {"leave", ordered, takes()},
	OpFence:       {"fence", writes, takes()},
	OpLoadAt:      {"loadat", faults, takes(TypeInt)},
	OpStoreAt:     {"storeat", writes | faults, takes(TypeInt, TypeInt)},
	OpBufferAt:    {"bufferat", faults, takes(TypeInt, TypeInt)},
	OpCheck:       {"check", faults, takes(TypeBool)},
	OpSpend:       {"spend", faults, takes()},
	OpEnter:       {"enter", faults, takes()},
	OpCall:        {"call", writes | faults, varying},
	OpHelper:      {"helper", writes | faults, varying},
	OpHostHelper:  {"hosthelper", writes | faults, varying},
	OpHostFunc:    {"hostfunc", writes | faults, varying},
	OpCount:       {"count", ordered, takes()},
	OpObserve:     {"observe", ordered, varying},
	OpSame:        {"same", ordered, varying},
	OpSum:         {"sum", ordered, takes(TypeMemory)},
}

// has assumes the worst of an operation without a row.
func (o Op) has(t traits) bool {
	known := writes | faults
	if o < numOps && opTable[o].traits != 0 {
		known = opTable[o].traits
	}
	return known&t == t
}

// Ops yields every operation, so that a stage can test that it knows them all.
func Ops() iter.Seq[Op] {
	return func(yield func(Op) bool) {
		for o := range numOps {
			if !yield(o) {
				return
			}
		}
	}
}

func (o Op) String() string {
	if o >= numOps || opTable[o].name == "" {
		return fmt.Sprintf("op%d", uint8(o))
	}
	return opTable[o].name
}

// IsLeaf reports whether values of o belong to no block.
func (o Op) IsLeaf() bool { return o.has(leaf) }

// IsPure reports whether a value of o depends on its arguments alone.
func (o Op) IsPure() bool { return o.has(pure) }

// IsArithmetic reports whether Eval computes o from integers.
func (o Op) IsArithmetic() bool { return o.has(arithmetic) }

// IsComparison reports whether o compares its two arguments.
func (o Op) IsComparison() bool { return o.has(compares) }

// Wraps reports whether the low bits of o's result depend only on the low bits
// of its operands, a shift's count aside.
func (o Op) Wraps() bool { return o.has(wraps) }

// IsDivision reports whether o gives a quotient or a remainder.
func (o Op) IsDivision() bool { return o.has(divides) }

// IsRead reports whether o reads state that an effect may change.
func (o Op) IsRead() bool { return o.has(reads) }

// IsEffect reports whether a value of o must stay, in order, even when unused.
func (o Op) IsEffect() bool { return o.has(ordered) }

// Writes reports whether a value of o may change what a read gives.
func (o Op) Writes() bool { return o.has(writes) }

// CanFault reports whether a value of o may end the run with a fault.
func (o Op) CanFault() bool { return o.has(faults) }
