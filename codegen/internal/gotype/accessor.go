package gotype

import (
	"fmt"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// accessor is the bodies of the two methods that read and write a member of s,
// whose value is v.
type accessor struct {
	typ      goType
	get, set []jen.Code
}

// addAccessor declares the methods, and returns the getter's name.
func (r *record) addAccessor(m member, a accessor) string {
	getter := r.names.Unique(goname.Exported(m.name))
	setter := r.names.Unique("Set" + getter)
	r.methods = append(r.methods,
		jen.Commentf("%s returns the member %s.", getter, text.Clean(m.name)).Line().
			Func().Params(jen.Id("s").Id(r.name)).Id(getter).Params().Add(a.typ.code()).Block(a.get...),
		jen.Commentf("%s sets the member %s.", setter, text.Clean(m.name)).Line().
			Func().Params(jen.Id("s").Op("*").Id(r.name)).Id(setter).Params(jen.Id("v").Add(a.typ.code())).Block(a.set...))
	return getter
}

// overlay accesses whole bytes of field, from offset on.
func (r *record) overlay(field string, m member, offset int) accessor {
	order := "LittleEndian"
	if r.bigEndian {
		order = "BigEndian"
	}
	call := func(function string) jen.Code {
		return jen.Qual("encoding/binary", function).Call(
			jen.Id("s").Dot(field).Index(jen.Lit(offset), jen.Lit(offset+m.end-m.start)),
			jen.Qual("encoding/binary", order), jen.Op("&").Id("v"))
	}
	typ := r.typeOf(m)
	return accessor{
		typ: typ,
		get: []jen.Code{jen.Var().Id("v").Add(typ.code()), call("Decode"), jen.Return(jen.Id("v"))},
		set: []jen.Code{call("Encode")},
	}
}

// bitfield accesses m.width bits of field, from bit first on, a byte at a time.
// BTF counts bits from the least significant of a byte in a little-endian
// object, and from the most significant in a big-endian one.
func (r *record) bitfield(field string, m member, first int) accessor {
	a := accessor{typ: r.bitfieldType(m)}
	value := jen.Null()
	for done := 0; done < m.width; {
		index, inByte := (first+done)/8, (first+done)%8
		n := min(8-inByte, m.width-done)
		inValue := done
		if r.bigEndian {
			inByte, inValue = 8-inByte-n, m.width-done-n
		}
		if done > 0 {
			value.Op("|")
		}
		cell := func() *jen.Statement { return jen.Id("s").Dot(field).Index(jen.Lit(index)) }
		read, written := shift(cell(), ">>", inByte), jen.Byte().Call(shift(jen.Id("v"), ">>", inValue))
		if n < 8 {
			read.Op("&").Add(mask(n, 0))
			written = cell().Op("&^").Add(mask(n, inByte)).Op("|").Add(shift(written, "<<", inByte)).Op("&").Add(mask(n, inByte))
		}
		if a.typ.name != "uint8" {
			read = a.typ.code().Call(read)
		}
		value.Add(shift(read, "<<", inValue))
		a.set = append(a.set, cell().Op("=").Add(written))
		done += n
	}
	if unused := a.typ.bits - m.width; a.typ.signed && unused > 0 {
		value = shift(shift(jen.Parens(value), "<<", unused), ">>", unused)
	}
	a.get = []jen.Code{jen.Return(value)}
	return a
}

// bitfieldType is an integer type, also for a bool or a number in network order.
func (r *record) bitfieldType(m member) goType {
	size, _ := sizeOf(m.typ)
	if typ := r.convert(btf.UnderlyingType(m.typ), size, r.hint); typ.bits > 0 {
		return typ
	}
	if typ := integer(size, false); typ.bits > 0 {
		return typ
	}
	return integer(8, false)
}

func shift(x *jen.Statement, op string, n int) *jen.Statement {
	if n == 0 {
		return x
	}
	return x.Op(op).Lit(n)
}

func mask(width, position int) jen.Code {
	return jen.Id(fmt.Sprintf("%#02x", (1<<width-1)<<position))
}
