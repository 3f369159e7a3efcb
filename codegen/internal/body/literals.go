package body

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxLiteral bounds the text that is written out at each use.
const maxLiteral = 256

// textAt returns the C string at an offset of a section, if the host has no
// name for those bytes and so cannot change them.
func textAt(s *ir.Section, at uint64) (string, bool) {
	if !s.ReadOnly || at >= uint64(len(s.Data)) {
		return "", false
	}
	rest := s.Data[at:]
	content, _, ended := bytes.Cut(rest[:min(len(rest), maxLiteral)], []byte{0})
	if !ended || !text.IsPlain(content) {
		return "", false
	}
	start, end := int(at), int(at)+len(content)+1
	return string(content), !slices.ContainsFunc(s.Vars, func(v *ir.Var) bool {
		return v.Offset < end && start < v.Offset+v.Size && s.Exposes(v)
	})
}

// literal returns a buffer that is exactly a constant C string, such as printk's format, or nil.
func (f *function) literal(v *ir.Value) *syntax.Expr {
	if v.Op != ir.OpBuffer || v.Args[0].Op != ir.OpSection || v.Args[1].Op != ir.OpConst || !f.inlined[v.ID] {
		return nil
	}
	text, ok := textAt(f.module.Sections[v.Args[0].Aux], uint64(v.Args[1].Aux))
	if !ok || !v.Args[2].Is(uint64(len(text)+1)) {
		return nil
	}
	return cString(text)
}

// cString is a constant, so that passing it to a helper allocates nothing.
func cString(s string) *syntax.Expr {
	return bytesType.expr().Call(syntax.Binary(syntax.Literal(strconv.Quote(s)), "+", syntax.Literal(`"\x00"`)))
}

// fixedAddress is never a Go constant, whose arithmetic could overflow.
func (f *function) fixedAddress(a uint64) *syntax.Expr {
	if i, ok := address.SectionIndex(a); ok {
		return rt("SectionAddr").Call(f.namedConstant("section_"+f.module.Sections[i].Name, i))
	}
	if i, ok := address.MapIndex(a); ok {
		return rt("MapAddr").Call(f.namedConstant("map_"+f.module.Maps[i].Name, i))
	}
	switch a {
	case address.Context:
		return rt("ContextAddr").Call()
	case address.Packet:
		return rt("PacketAddr").Call()
	}
	return rt("FuncAddr").Call(integer(int(a - address.Func(0))))
}

// offsetInSection names what lies some bytes from the address x, or returns nil.
func (f *function) offsetInSection(x *ir.Value, offset uint64) *syntax.Expr {
	i, ok := address.SectionIndex(uint64(x.Aux))
	if x.Op != ir.OpAddress || !ok {
		return nil
	}
	s, value := f.module.Sections[i], strconv.FormatUint(offset, 10)
	if text, ok := textAt(s, offset); ok {
		const maxWords = 3
		words := strings.Fields(text)
		return f.declared("text_"+strings.Join(words[:min(len(words), maxWords)], "_"), value, strconv.Quote(text))
	}
	for _, v := range s.Vars {
		if uint64(v.Offset) == offset && v.Name != "" {
			return f.declared(v.Name+"_at", value, "")
		}
	}
	return nil
}

// externIndex names the number of a function that the host supplies.
func (f *function) externIndex(i int64) *syntax.Expr {
	if name := f.module.Externs[i].Name; name != "" {
		return f.namedConstant("kfunc_"+strings.TrimPrefix(name, "bpf_"), int(i))
	}
	return integer(i)
}
