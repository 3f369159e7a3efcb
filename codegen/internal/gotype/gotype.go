// Package gotype declares Go types for the C types that BTF describes.
//
// encoding/binary writes a value of such a type, in the object's byte order,
// exactly as C lays it out. Padding is explicit, so unless the C type is packed
// the Go type has that layout in memory too, also where Go aligns less than BPF.
//
// BTF is a claim of the input. What is contradictory, too deep or too much
// becomes an array of bytes.
package gotype

import (
	"math"
	"strconv"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

const (
	maxDepth   = 32      // of types within types
	maxMembers = 20_000  // struct members and enum values in one file
	maxSize    = 1 << 24 // of a type that is worth copying as a Go value
)

// Set collects the declarations of one file.
type Set struct {
	prefix    string
	scope     *goname.Scope
	bigEndian bool
	declared  map[btf.Type]goType
	decls     []jen.Code
	members   int // spent of maxMembers
	depth     int
}

// goType is the Go counterpart of a C type. An integer has bits set.
type goType struct {
	name   string // as Go writes it: uint32, [4]byte or a declared name
	bits   int
	signed bool
}

func (t goType) code() *jen.Statement { return jen.Id(t.name) }

// NewSet returns a set whose names start with prefix and come from scope.
func NewSet(prefix string, scope *goname.Scope, bigEndian bool) *Set {
	return &Set{prefix: prefix, scope: scope, bigEndian: bigEndian, declared: map[btf.Type]goType{}}
}

// Of returns the Go type for t, or nil unless t is a type of size bytes. An
// anonymous struct or union is named after hint.
func (s *Set) Of(t btf.Type, size int, hint string) jen.Code {
	if actual, ok := sizeOf(t); !ok || actual != size {
		return nil
	}
	return s.convert(t, size, hint).code()
}

// Decls returns the declarations that the results of Of need.
func (s *Set) Decls() []jen.Code { return s.decls }

func sizeOf(t btf.Type) (int, bool) {
	size, err := btf.Sizeof(t)
	return size, err == nil && size > 0 && size <= maxSize
}

// convert returns the Go type for t, whose size sizeOf has given.
func (s *Set) convert(t btf.Type, size int, hint string) goType {
	s.depth++
	defer func() { s.depth-- }()
	t, alias, networkOrder := resolve(t)
	if networkOrder || s.depth > maxDepth {
		return bytesOf(size)
	}
	if known, ok := s.declared[t]; ok {
		return known
	}
	switch t := t.(type) {
	case *btf.Int:
		if t.Encoding == btf.Bool && size == 1 {
			return goType{name: "bool"}
		}
		return integer(size, t.Encoding == btf.Signed)
	case *btf.Pointer:
		return integer(size, false)
	case *btf.Float:
		if size == 4 || size == 8 {
			return goType{name: "float" + strconv.Itoa(8*size)}
		}
	case *btf.Array:
		if size == int(t.Nelems) && isPlainInt(t.Type) {
			return bytesOf(size)
		}
		return arrayOf(int(t.Nelems), s.convert(t.Type, size/int(t.Nelems), hint).name)
	case *btf.Enum:
		return s.enum(t, size, alias)
	case *btf.Struct:
		return s.record(t, "struct", size, alias, hint)
	case *btf.Union:
		return s.record(t, "union", size, alias, hint)
	}
	return bytesOf(size)
}

// resolve looks through typedefs and qualifiers. It also returns the innermost
// typedef's name, and whether one says that the number is in network order.
func resolve(t btf.Type) (underlying btf.Type, alias string, networkOrder bool) {
	for range maxDepth {
		def, ok := btf.QualifiedType(t).(*btf.Typedef)
		if !ok {
			break
		}
		t, alias = def.Type, def.Name
		networkOrder = networkOrder || alias == "__be16" || alias == "__be32" || alias == "__be64"
	}
	return btf.UnderlyingType(t), alias, networkOrder
}

func isPlainInt(t btf.Type) bool {
	i, ok := btf.As[*btf.Int](t)
	return ok && i.Encoding != btf.Bool && (i.Encoding != btf.Signed || i.Name == "char")
}

func integer(size int, signed bool) goType {
	if size != 1 && size != 2 && size != 4 && size != 8 {
		return bytesOf(size)
	}
	name := "int" + strconv.Itoa(8*size)
	if !signed {
		name = "u" + name
	}
	return goType{name: name, bits: 8 * size, signed: signed}
}

func arrayOf(n int, element string) goType {
	return goType{name: "[" + strconv.Itoa(n) + "]" + element}
}

func bytesOf(size int) goType { return arrayOf(size, "byte") }

// spend reports whether there is room for n more members.
func (s *Set) spend(n int) bool {
	s.members = min(s.members+n, maxMembers+1)
	return s.members <= maxMembers
}

func (s *Set) newName(name string) string { return s.scope.Unique(s.prefix + goname.Exported(name)) }

// cName returns what C calls a struct, union or enum, bare and in full; or two
// empty strings.
func cName(keyword, tag, alias string) (bare, full string) {
	if tag == "" {
		return alias, text.Clean(alias)
	}
	return tag, keyword + " " + text.Clean(tag)
}

func (s *Set) enum(t *btf.Enum, size int, alias string) goType {
	base := integer(size, t.Signed)
	bare, full := cName("enum", t.Name, alias)
	if base.bits == 0 || bare == "" || !s.spend(len(t.Values)) {
		return base
	}
	named := base
	named.name = s.newName(bare)
	s.declared[t] = named
	s.decls = append(s.decls, jen.Commentf("%s is %s.", named.name, full).Line().Type().Add(named.code(), base.code()))
	if len(t.Values) > 0 {
		s.decls = append(s.decls, jen.Commentf("The values of %s.", named.name).Line().Const().DefsFunc(func(g *jen.Group) {
			for _, v := range t.Values {
				g.Id(s.newName(v.Name)).Add(named.code()).Op("=").Id(base.literal(v.Value))
			}
		}))
	}
	return named
}

// literal returns the low bits of v as a constant of the integer type t.
func (t goType) literal(v uint64) string {
	unused := 64 - t.bits
	if t.signed {
		return strconv.FormatInt(int64(v<<unused)>>unused, 10)
	}
	return strconv.FormatUint(v&(math.MaxUint64>>unused), 10)
}
