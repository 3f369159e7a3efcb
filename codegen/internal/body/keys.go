package body

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/view"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A key that is a struct is filled member by member, and a map compares whole
// words. A processor cannot take a word from several recent stores, and stalls.
// So the key's view gets a method that reads each member as it was stored:
//
//	func (s *xFlow) words() (uint64, uint64) {
//		return uint64(s.Saddr.Get()) + uint64(s.Daddr.Get())<<32,
//			uint64(s.Sport.Get()) + uint64(s.Dport.Get())<<16 + uint64(s.Proto.Get())<<32
//	}
//
// and a look-up is p.flows.Lookup16(key.words()). With | in place of +, Go
// would make one load of them again.

// keyViews are the types that get the method, and the look-ups that call it.
type keyViews struct {
	keyTypes []*ctype.Type
	byWords  map[*ir.Value]bool
}

// wholeOf returns the memory that a key starts, which may be longer.
func wholeOf(key *ir.Value) *ir.Value {
	if key.Op == ir.OpBuffer && key.Args[1].Is(0) {
		return key.Args[0]
	}
	return key
}

// noteKey decides whether a direct call on one of some maps takes its key through words.
func (m *module) noteKey(call *ir.Value, maps []*ir.Map) {
	if call.Op != ir.OpLookup || call.Args[1].Type != ir.TypeMemory {
		return
	}
	origins := m.origins.Of(wholeOf(call.Args[1]))
	t := m.pointee(m.typeOfMemory(origins))
	if t == nil || t.Members == nil || slices.ContainsFunc(origins, func(v *ir.Value) bool { return v.Op != ir.OpFrame }) {
		return
	}
	unfit := func(each *ir.Map) bool { return int(each.KeySize) != t.Size || !mapkind.TakesKeyView(each) }
	if slices.ContainsFunc(maps, unfit) {
		return
	}
	if m.byWords == nil {
		m.byWords = map[*ir.Value]bool{}
	}
	m.byWords[call] = true
	if !slices.Contains(m.keyTypes, t) {
		m.keyTypes = append(m.keyTypes, t)
	}
}

func (f *function) keyInMemory(call *ir.Value) (suffix string, args []*syntax.Expr) {
	key := call.Args[1]
	if !f.module.byWords[call] || key != wholeOf(key) && !f.inlined[key.ID] {
		return "", append(args, f.expr(key))
	}
	place := f.placeOf(wholeOf(key))
	return fmt.Sprint((place.Type.Size + 7) &^ 7), append(args, place.Expr.Dot("words").Call())
}

// wordsMethods declares the method of each type in keyTypes.
func (m *module) wordsMethods() (decls []jen.Code) {
	r := &syntax.Renderer{}
	for _, t := range m.keyTypes {
		var words []jen.Code
		for start := 0; start < t.Size; start += 8 {
			word := r.Expr(m.keyWord(t, start))
			if start > 0 {
				word = jen.Line().Add(word)
			}
			words = append(words, word)
		}
		results := strings.Join(slices.Repeat([]string{"uint64"}, len(words)), ", ")
		decls = append(decls, jen.Comment("words returns the key as maps compare it. It reads each member apart, since a load that spans stores is slow.").Line().
			Func().Params(jen.Id("s").Op("*").Id(m.views.Name(t))).Id("words").Params().Params(jen.Id(results)).Block(jen.Return(words...)))
	}
	return decls
}

// keyWord returns the little-endian word of the key s that starts at an offset.
func (m *module) keyWord(t *ctype.Type, start int) (word *syntax.Expr) {
	for at := start; at < min(start+8, t.Size); {
		size := 8
		for at%size != 0 || at+size > t.Size || hasBoundary(t, at, at+size) {
			size /= 2
		}
		piece := m.keyPiece(view.Place{Expr: syntax.Name("s"), Type: t, Pointer: true}, at, size)
		if size < 8 {
			piece = u64.expr().Call(piece)
		}
		if word == nil {
			word = piece
		} else {
			word = syntax.Binary(word, "+", syntax.Binary(piece, "<<", integer(8*(at-start))))
		}
		at += size
	}
	return word
}

// hasBoundary reports whether a store to a part of t is likely to start or end between two offsets.
func hasBoundary(t *ctype.Type, from, to int) bool {
	switch {
	case to <= 0 || from >= t.Size:
		return false
	case from < 0 || to > t.Size:
		return true
	case t.IsScalar():
		return false
	case t.IsBytes(): // such as an address, which is copied by words
		return to-from > 4
	case t.Elem != nil:
		first := from / t.Elem.Size * t.Elem.Size
		return hasBoundary(t.Elem, from-first, to-first)
	}
	return slices.ContainsFunc(t.Members, func(m *ctype.Member) bool { return hasBoundary(m.Type, from-m.Offset, to-m.Offset) })
}

func (m *module) keyPiece(key view.Place, at, size int) *syntax.Expr {
	path := key.Type.Locate(at, size, "")
	switch {
	case path.IsExact() && path.Type.IsByte():
		return m.views.Follow(key, path).Value()
	case path.IsExact() && path.Type.IsScalar():
		return m.views.Follow(key, path).Expr.Dot("Get").Call()
	case size == 1 && m.views.Padding(key, at) != nil:
		return m.views.Padding(key, at)
	case size == 1:
		return sliceable(key).Index(integer(at))
	}
	return rt(fmt.Sprint("LE", 8*size)).Call(slice(key, at, -1))
}
