package body

import (
	"math"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// goType is the Go type of a value. An integer's type always holds it exactly:
// converting it to uint64 gives the 64 bits of the IR.
type goType int

const (
	noType goType = iota
	u8
	i8
	u16
	i16
	u32
	i32
	goInt // only for what fits 32 bits, since it may have no more
	i64
	u64
	boolType
	bytesType
	mapType
	hashType // and the other directTypes
	_
	_
	_
	_
	firstPointer // and those after it point to views; see typing
)

var typeNames = [...]string{"", "uint8", "int8", "uint16", "int16", "uint32", "int32", "int", "int64", "uint64", "bool", "[]byte"}

func (t goType) expr() *syntax.Expr {
	if isMapType(t) {
		return mapTypeExpr(t)
	}
	return syntax.Name(typeNames[t])
}

func (t goType) size() int {
	return [...]int{u8: 1, i8: 1, u16: 2, i16: 2, u32: 4, i32: 4, goInt: 8, i64: 8, u64: 8}[t]
}

func (t goType) signed() bool { return t == i8 || t == i16 || t == i32 || t == goInt || t == i64 }

func unsigned(size int) goType { return [...]goType{1: u8, 2: u16, 4: u32, 8: u64}[size] }

func signed(size int) goType { return [...]goType{1: i8, 2: i16, 4: i32, 8: i64}[size] }

func (t goType) holds(r ir.Range) bool {
	switch most := int64(ir.Mask(min(t.size(), 4))); {
	case t == noType:
		return false
	case t == u64 || t == i64:
		return true
	case t.signed():
		return r.Within(-most/2-1, most/2)
	default:
		return r.Within(0, most)
	}
}

// fitting returns the first type from least on that holds r.
func fitting(r ir.Range, least goType) goType {
	if r.Min < 0 && r.Min != math.MinInt64 {
		if i32.holds(r) {
			return i32
		}
		return i64
	}
	for _, t := range []goType{u8, u16, u32} {
		if t >= least && t.holds(r) {
			return t
		}
	}
	return u64
}

// widthMask returns the type whose conversion v is, if v masks to a width.
func widthMask(v *ir.Value) goType {
	for _, size := range []int{1, 2, 4} {
		if _, mask, ok := v.WithConst(ir.OpAnd); ok && mask == ir.Mask(size) {
			return unsigned(size)
		}
	}
	return noType
}

// operands returns the arguments of arithmetic that have the type of its result.
func operands(v *ir.Value) []*ir.Value {
	if v.Op == ir.OpShl || v.Op == ir.OpShr || v.Op == ir.OpSar {
		return v.Args[:1]
	}
	return v.Args
}

// arguments returns what the edges bring to a block's parameter, and nothing for any other value.
func (f *function) arguments(p *ir.Value) (args []*ir.Value) {
	if p.Op == ir.OpParam {
		i := slices.Index(p.Block.Params, p)
		for _, e := range f.incoming[p.Block.ID] {
			args = append(args, e.Args[i])
		}
	}
	return args
}

// findOffsets marks the values that serve as offsets, or are compared with a
// length. They become int, which is what Go's own bounds analysis follows.
func (f *function) findOffsets() []bool {
	marked := make([]bool, f.NumValues())
	var mark func(v *ir.Value)
	mark = func(v *ir.Value) {
		if marked[v.ID] || v.Type != ir.TypeInt || !goInt.holds(v.Range) {
			return
		}
		switch v.Op {
		case ir.OpParam:
			marked[v.ID] = true
			for _, arg := range f.arguments(v) {
				mark(arg)
			}
		case ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpShl:
			marked[v.ID] = true
			for _, operand := range operands(v) {
				mark(operand)
			}
		}
	}
	for v := range f.Values() {
		switch {
		case v.Op == ir.OpLoad || v.Op == ir.OpStore || v.Op == ir.OpBuffer:
			mark(v.Args[1])
		case v.Op.IsComparison():
			for i, side := range v.Args {
				if base, _ := side.Split(); base != nil && base.Op == ir.OpLen {
					mark(v.Args[1-i])
				}
			}
		}
	}
	return marked
}

// chooseTypes goes through the values in order, so that most take the type of their operands.
func (f *function) chooseTypes() {
	f.incoming = f.Incoming()
	offsets := f.findOffsets()
	f.types = make([]goType, f.NumValues())
	for _, b := range f.Blocks {
		for _, p := range b.Params {
			f.types[p.ID] = f.paramType(p, offsets[p.ID])
		}
		for _, v := range b.Values {
			f.types[v.ID] = f.valueType(v, offsets[v.ID])
		}
	}
}

func (f *function) typeOf(v *ir.Value) goType {
	switch {
	case v.Op == ir.OpConst && v.Type == ir.TypeInt:
		return noType
	case v.Op == ir.OpMap:
		return typeOfMaps(f.module.Maps[v.Aux])
	case v.Op.IsLeaf():
		return plainType(v.Type)
	}
	return f.types[v.ID]
}

func plainType(t ir.Type) goType {
	return [...]goType{ir.TypeInt: u64, ir.TypeBool: boolType, ir.TypeMemory: bytesType, ir.TypeMap: mapType}[t]
}

// widest returns the widest type among some values that have one yet.
func (f *function) widest(values []*ir.Value) goType {
	t := noType
	for _, v := range values {
		t = max(t, f.typeOf(v))
	}
	return t
}

// covering returns a type for r: the one that some values have already, if that will do.
func (f *function) covering(r ir.Range, values []*ir.Value, least goType) goType {
	if t := f.widest(values); t.holds(r) && (t != i64 || r.Min < 0) {
		return t
	}
	return fitting(r, least)
}

func (f *function) paramType(p *ir.Value, offset bool) goType {
	switch {
	case p.Type != ir.TypeInt:
		return f.otherType(p)
	case offset || f.isClassic() && p.Block.ID == 0:
		return goInt
	case p.Block.ID > 0 && slices.ContainsFunc(f.arguments(p), isErrno) && !i32.holds(p.Range):
		return i64
	case p.Block.ID > 0:
		return f.covering(p.Range, f.arguments(p), u32)
	}
	if declared, ok := btf.As[*btf.Int](f.declaredType(p)); ok && declared.Size&(declared.Size-1) == 0 && declared.Size-1 < 8 {
		if t := unsigned(int(declared.Size)); t.holds(p.Range) {
			return t
		}
	}
	return fitting(p.Range, u32)
}

func isErrno(v *ir.Value) bool { return v.Op == ir.OpConst && v.Range.Within(-4095, -1) }

// declaredType returns the C type of a function's parameter, or nil.
func (f *function) declaredType(p *ir.Value) btf.Type {
	if f.Proto != nil && p.Name != "" && p.Op == ir.OpParam && p.Block.ID == 0 {
		for _, declared := range f.Proto.Params {
			if declared.Name == p.Name {
				return declared.Type
			}
		}
	}
	return nil
}

func (f *function) valueType(v *ir.Value, offset bool) goType {
	if v.Type != ir.TypeInt {
		return f.otherType(v)
	}
	switch v.Op {
	case ir.OpLoad, ir.OpLoadField, ir.OpAtomic, ir.OpSwap, ir.OpRotate:
		return unsigned(v.Size)
	case ir.OpSignExtend:
		return signed(v.Size)
	case ir.OpLen:
		return goInt
	case ir.OpKeySize, ir.OpValueSize, ir.OpBit:
		return u32
	case ir.OpUpdate, ir.OpDelete:
		return i64
	case ir.OpHelper:
		return resultType(v.Helper())
	case ir.OpResult:
		if call := v.Args[0]; call.Op == ir.OpCall {
			return f.module.funcs[call.Callee].results[v.Aux]
		}
		return u32
	}
	if !v.Op.IsArithmetic() {
		return u64
	}
	return f.arithmeticType(v, offset)
}

func (f *function) arithmeticType(v *ir.Value, offset bool) goType {
	// An operation that does not wrap needs a type that holds its operands too.
	all, bigConstant := v.Range, false
	for _, operand := range operands(v) {
		all = all.Union(operand.Range)
		bigConstant = bigConstant || operand.Op == ir.OpConst && !goInt.holds(operand.Range)
	}
	widest := f.widest(operands(v))
	switch {
	case widthMask(v) != noType:
		return widthMask(v)
	case v.Op == ir.OpSar || v.Op == ir.OpSignedDiv || v.Op == ir.OpSignedMod:
		if i32.holds(all) {
			return i32
		}
		return i64
	case !v.Op.Wraps() && all.Min < 0:
		return u64
	case !v.Op.Wraps():
		return f.covering(all, operands(v), u32)
	case bigConstant && (offset || widest == goInt):
		return fitting(v.Range, u32)
	case offset:
		return goInt
	case v.Op == ir.OpAnd && (widest.signed() || widest == u64 && v.Args[0].Op.IsArithmetic()):
		return fitting(v.Range, u32)
	case v.Op == ir.OpOr || v.Op == ir.OpShl:
		return f.covering(v.Range, operands(v), u16)
	}
	return f.covering(v.Range, operands(v), u32)
}

// resultTypes needs only ranges, so that a caller's types can be chosen before its callee's.
func (f *function) resultTypes() (types []goType) {
	for i, t := range f.Results {
		r := ir.Range{Min: 1}
		for _, b := range f.Blocks {
			if b.Exit == ir.ExitReturn {
				r = r.Union(b.Results[i].Range)
			}
		}
		switch entry := f.returnsFor(); {
		case t == ir.TypeMemory:
			types = append(types, f.module.typeOfMemory(f.module.origins.OfResult(f.Func, i)))
		case t != ir.TypeInt:
			types = append(types, plainType(t))
		case entry != nil && !entry.Type.IsWide() && entry.Rules == nil:
			types = append(types, u32)
		case entry != nil || r.Empty() || f.module.tailCalls[f.Func] && f.Whole == nil:
			types = append(types, u64)
		default:
			types = append(types, fitting(r, u32))
		}
	}
	return types
}
