// Package btffile reads the .BTF and .BTF.ext sections of an object.
//
// The types are decoded by cilium/ebpf, but from the bare section: its ELF
// loader refuses objects that Linux accepts, such as those with typed ksyms.
package btffile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

// The limits on an object's BTF.
const (
	maxSize    = 16 << 20
	maxTypes   = 1 << 17 // the decoder may recurse once for each
	maxNesting = 64

	maxTypeName = 512 // KSYM_NAME_LEN
)

// ErrLimit marks BTF that is beyond a limit.
var ErrLimit = errors.New("beyond the limit")

// Types is the content of a .BTF section. Its zero value has no types.
type Types struct {
	Funcs   map[string]*btf.Func
	Structs map[string]*btf.Struct
	Enums   []*btf.Enum
	Vars    map[string][]*btf.Var // by the name of their section

	spec     *btf.Spec
	strings  string
	varTypes map[varName]btf.Type
	named    map[string][]btf.Type
}

type varName struct{ section, name string }

// VarType returns the type of a variable in a section, or nil.
func (t *Types) VarType(section, name string) btf.Type { return t.varTypes[varName{section, name}] }

// Named returns the types with a name, leaving out functions and variables.
func (t *Types) Named(name string) []btf.Type { return t.named[name] }

// ReadTypes decodes a .BTF section. Every type that it yields has finite depth,
// if pointers to structs and unions are not followed.
func ReadTypes(data []byte, order binary.ByteOrder) (t *Types, err error) {
	defer Recover(&err)
	if len(data) > maxSize {
		return nil, fmt.Errorf("its size is %w of %d MiB", ErrLimit, maxSize>>20)
	}
	data = bytes.Clone(data)
	table, err := part(data, order, 16)
	if err != nil {
		return nil, err
	}
	t = &Types{
		Funcs: map[string]*btf.Func{}, Structs: map[string]*btf.Struct{}, Vars: map[string][]*btf.Var{},
		strings: string(table), varTypes: map[varName]btf.Type{}, named: map[string][]btf.Type{},
	}
	CutLongStrings(table)
	t.spec, err = btf.LoadSpecFromReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if _, err := t.spec.TypeByID(maxTypes + 1); !errors.Is(err, btf.ErrNotFound) {
		return nil, fmt.Errorf("its number of types is %w of %d", ErrLimit, maxTypes)
	}
	return t, eachType(t.spec, t.index)
}

// IndexByName returns a kernel's types by their names without a flavor. They
// have finite depth, as those of [ReadTypes] do.
func IndexByName(spec *btf.Spec) (byName map[string][]btf.Type, err error) {
	defer Recover(&err)
	byName = map[string][]btf.Type{}
	return byName, eachType(spec, func(typ btf.Type) {
		if name := ir.WithoutFlavor(typ.TypeName()); name != "" {
			byName[name] = append(byName[name], typ)
		}
	})
}

func eachType(spec *btf.Spec, visit func(btf.Type)) error {
	depths := nesting{}
	for typ, err := range spec.All() {
		if err != nil {
			return err
		}
		if depths.of(typ, false, maxNesting) > maxNesting {
			return fmt.Errorf("its types are nested %w of %d levels", ErrLimit, maxNesting)
		}
		visit(typ)
	}
	return nil
}

// Recover turns a panic into an error. It is deferred around cilium/ebpf's
// decoding, which does not promise to survive every malformed input.
func Recover(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("malformed types: %v", r)
	}
}

// part returns what the offset and length at a position in the header describe.
// It returns nil for a position beyond the header.
func part(data []byte, order binary.ByteOrder, position uint64) ([]byte, error) {
	const magic = 0xeb9f
	if len(data) < 8 || order.Uint16(data) != magic || uint64(order.Uint32(data[4:])) > uint64(len(data)) {
		return nil, errors.New("the header is malformed")
	}
	headerSize := order.Uint32(data[4:])
	field, ok := elffile.Part(data[:headerSize], position, 8)
	if !ok {
		return nil, nil
	}
	content, ok := elffile.Part(data[headerSize:], uint64(order.Uint32(field)), uint64(order.Uint32(field[4:])))
	if !ok {
		return nil, errors.New("a table lies beyond the end of the section")
	}
	return content, nil
}

// CutLongStrings bounds what a decoder copies for each name.
func CutLongStrings(table []byte) {
	length := 0
	for i, b := range table {
		length++
		if b == 0 || length > maxTypeName {
			table[i], length = 0, 0
		}
	}
}

func (t *Types) index(typ btf.Type) {
	switch typ.(type) {
	case *btf.Struct, *btf.Union, *btf.Enum, *btf.Int, *btf.Typedef:
		if name := typ.TypeName(); name != "" {
			t.named[name] = append(t.named[name], typ)
		}
	}
	switch typ := typ.(type) {
	case *btf.Enum:
		t.Enums = append(t.Enums, typ)
	case *btf.Func:
		t.Funcs[typ.Name] = typ
	case *btf.Struct:
		t.Structs[typ.Name] = typ
	case *btf.Datasec:
		for _, entry := range typ.Vars {
			if v, ok := entry.Type.(*btf.Var); ok {
				t.Vars[typ.Name] = append(t.Vars[typ.Name], v)
				t.varTypes[varName{typ.Name, v.Name}] = v.Type
			}
		}
	}
}

// AreShallow reports whether types from elsewhere nest no deeper than those that ReadTypes yields.
func AreShallow(types []btf.Type) bool {
	depths := nesting{}
	return !slices.ContainsFunc(types, func(typ btf.Type) bool { return depths.of(typ, false, maxNesting) > maxNesting })
}

type nestingKey struct {
	typ           btf.Type
	behindPointer bool
}

// nesting remembers the depth of types.
type nesting map[nestingKey]int

// of returns how deeply a type nests, or more than maxNesting once room is
// used up, which is also how a cycle ends.
func (n nesting) of(typ btf.Type, behindPointer bool, room int) int {
	key := nestingKey{typ, behindPointer}
	if depth, ok := n[key]; ok {
		return depth
	}
	if room == 0 {
		return maxNesting + 1
	}
	_, isPointer := typ.(*btf.Pointer)
	depth := 1
	for _, inner := range parts(typ, behindPointer) {
		depth = max(depth, 1+n.of(inner, behindPointer || isPointer, room-1))
		if depth > maxNesting {
			break
		}
	}
	n[key] = depth
	return depth
}

func parts(typ btf.Type, behindPointer bool) (list []btf.Type) {
	var members []btf.Member
	switch t := typ.(type) {
	case *btf.Struct:
		members = t.Members
	case *btf.Union:
		members = t.Members
	case *btf.FuncProto:
		for _, p := range t.Params {
			list = append(list, p.Type)
		}
		return append(list, t.Return)
	case *btf.Pointer:
		return []btf.Type{t.Target}
	case *btf.Array:
		return []btf.Type{t.Type}
	case *btf.Typedef:
		return []btf.Type{t.Type}
	case *btf.Const:
		return []btf.Type{t.Type}
	case *btf.Volatile:
		return []btf.Type{t.Type}
	case *btf.Restrict:
		return []btf.Type{t.Type}
	case *btf.TypeTag:
		return []btf.Type{t.Type}
	case *btf.Var:
		return []btf.Type{t.Type}
	case *btf.Func:
		return []btf.Type{t.Type}
	}
	if behindPointer {
		return nil
	}
	for _, m := range members {
		list = append(list, m.Type)
	}
	return list
}
