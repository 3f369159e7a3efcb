package body

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var (
	nilLiteral = syntax.Literal("nil")
	receiver   = syntax.Name("p")
	ctx        = syntax.Name("ctx")
	run        = syntax.Name("run")
)

func rt(name string) *syntax.Expr { return syntax.Qual(RuntimePath, name) }

func self(member string) *syntax.Expr { return receiver.Dot(member) }

func integer[N int | int64](n N) *syntax.Expr { return syntax.Literal(fmt.Sprint(n)) }

// expr returns v in its own type.
func (f *function) expr(v *ir.Value) *syntax.Expr {
	if f.cType(v) != nil {
		return f.sliceOf(v)
	}
	v = f.producer(v)
	switch {
	case v.Op.IsLeaf():
		return f.leaf(v)
	case f.inlined[v.ID]:
		return f.compute(v)
	}
	if _, ok := f.heldVerdict(v); ok {
		return u32.expr().Call(syntax.Use(f.variable(v)))
	}
	return syntax.Use(f.variable(v))
}

func (f *function) leaf(v *ir.Value) *syntax.Expr {
	switch v.Op {
	case ir.OpConst:
		if v.Type == ir.TypeBool {
			return syntax.Name(fmt.Sprint(v.Aux != 0))
		}
		return literal(uint64(v.Aux), u64, false)
	case ir.OpAddress:
		return f.fixedAddress(uint64(v.Aux))
	case ir.OpFrameAddress:
		return run.Dot("FrameAddr").Call()
	case ir.OpFrame, ir.OpSection:
		return f.indexable(v).Slice(nil, nil)
	case ir.OpText:
		return cString(f.module.Texts[v.Aux])
	case ir.OpExtern:
		return self(f.module.names.Externs[f.module.Externs[v.Aux]])
	case ir.OpMap:
		return self(f.module.names.Maps[f.module.Maps[v.Aux]])
	case ir.OpBound:
		return self("object").Dot("Bound").Call(f.externIndex(v.Aux))
	}
	return nilLiteral
}

// compute returns the Go that produces v, whether or not a variable will hold it.
func (f *function) compute(v *ir.Value) *syntax.Expr {
	f.note(v)
	if c, ok := constant(v); ok {
		return f.typeOf(v).expr().Call(literal(c, f.typeOf(v), false))
	}
	switch {
	case v.Op.IsComparison():
		return f.comparison(v)
	case v.Op.IsArithmetic():
		return f.operation(v, f.typeOf(v))
	}
	switch v.Op {
	case ir.OpLen:
		return f.length(v.Args[0])
	case ir.OpTail:
		return f.from(v.Args[0], v.Args[1])
	case ir.OpBuffer:
		return f.buffer(v)
	case ir.OpLoad:
		return f.load(v)
	case ir.OpSame:
		return f.sameness(v)
	case ir.OpAtomic:
		return f.atomic(v)
	case ir.OpBit:
		return rt("Bit").Call(f.expr(v.Args[0]))
	case ir.OpLend:
		return f.typed(v.Args[0], u64)
	case ir.OpPacket:
		if f.cheap(v) {
			return f.contextName()
		}
		return ctx.Dot("Data").Call()
	case ir.OpMeta:
		return ctx.Dot("Meta").Call()
	case ir.OpLoadField:
		return f.field(v)
	case ir.OpKeySize:
		return f.typedMap(v.Args[0], f.typeOf(v.Args[0])).Dot("KeySize").Call()
	case ir.OpValueSize:
		return f.typedMap(v.Args[0], f.typeOf(v.Args[0])).Dot("ValueSize").Call()
	case ir.OpLookup, ir.OpUpdate, ir.OpDelete:
		return f.mapCall(v)
	case ir.OpLookupInner:
		return f.innerMap(v)
	case ir.OpHelper:
		return f.helperCall(v)
	case ir.OpCall:
		return f.localCall(v)
	case ir.OpCount, ir.OpObserve:
		return f.probe(v)
	}
	return f.runtimeCall(v)
}

func (f *function) field(v *ir.Value) *syntax.Expr {
	return ctx.Dot(build.FieldAt(f.Context, v.Aux, 1).Go)
}
