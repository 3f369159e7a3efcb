package core

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A question is a relocation whose indices have become names.
type question struct {
	Relocation
	own subject
}

// A subject is what a question is about, in the object's types or the target's.
type subject struct {
	typ        btf.Type
	field      *ir.KernelField
	enumerator *btf.EnumValue
}

func (q *question) String() string {
	switch {
	case q.own.field != nil:
		return q.own.field.String()
	case q.own.enumerator != nil:
		return q.own.enumerator.Name
	}
	return q.Type.TypeName()
}

func parse(r Relocation) (*question, error) {
	const maxIndices = 64
	if r.Type == nil || r.Kind > TypeMatches {
		return nil, fmt.Errorf("a relocation of kind %d for type %d, one of which does not exist", r.Kind, r.TypeID)
	}
	malformed := func() error { return fmt.Errorf("%.40q names nothing in %s", r.Access, r.Type.TypeName()) }
	var indices []uint32
	for word := range strings.SplitSeq(r.Access, ":") {
		index, err := strconv.ParseUint(word, 10, 31)
		if err != nil || len(indices) == maxIndices {
			return nil, malformed()
		}
		indices = append(indices, uint32(index))
	}
	q := &question{Relocation: r, own: subject{typ: r.Type}}
	switch enum, isEnum := btf.As[*btf.Enum](r.Type); {
	case r.Kind.IsAboutField():
		q.own.field = follow(r.Type, indices)
		if q.own.field == nil {
			return nil, malformed()
		}
	case r.Kind.isAboutEnumerator() && isEnum && len(indices) == 1 && int(indices[0]) < len(enum.Values):
		q.own.enumerator = &enum.Values[indices[0]]
	case r.Kind.isAboutEnumerator() || r.Access != "0":
		return nil, malformed()
	}
	return q, nil
}

// follow returns the field that indices lead to, or nil.
func follow(root btf.Type, indices []uint32) *ir.KernelField {
	w, ok := startWalk(machine{}, root, indices[0])
	for _, index := range indices[1:] {
		members, isComposite := membersOf(w.typ)
		switch {
		case !ok:
		case !isComposite:
			ok = w.element(index)
		case int(index) < len(members):
			w.member(members, int(index))
		default:
			ok = false
		}
	}
	if !ok {
		return nil
	}
	return w.result()
}

// A walk goes from a type down to one of its fields.
type walk struct {
	machine
	field  ir.KernelField
	typ    btf.Type
	offset uint64 // in bits
	atEnd  bool   // typ is that of a last member, so it may be a flexible array
}

func startWalk(on machine, root btf.Type, index uint32) (*walk, bool) {
	w := &walk{machine: on, field: ir.KernelField{Root: root}}
	return w, w.index(root, index)
}

func (w *walk) index(element btf.Type, index uint32) bool {
	size, err := w.sizeOf(element)
	w.typ, w.offset, w.atEnd = element, w.offset+8*uint64(size)*uint64(index), false
	w.field.Path = append(w.field.Path, ir.FieldStep{Index: index, Offset: btf.Bits(w.offset), Type: element})
	return err == nil && w.offset <= math.MaxUint32
}

func (w *walk) element(index uint32) bool {
	array, ok := btf.As[*btf.Array](w.typ)
	return ok && (index < array.Nelems || array.Nelems == 0 && w.atEnd) && w.index(array.Type, index)
}

func (w *walk) member(members []btf.Member, n int) {
	m := members[n]
	w.typ, w.offset, w.atEnd = m.Type, w.offset+uint64(m.Offset), n == len(members)-1
	if m.Name != "" {
		w.field.Path = append(w.field.Path, ir.FieldStep{Name: m.Name, Offset: btf.Bits(w.offset), Type: m.Type})
		w.field.BitfieldSize = m.BitfieldSize
	}
}

// result drops the first step where C would not write it: p[0].x is p->x.
func (w *walk) result() *ir.KernelField {
	if path := w.field.Path; len(path) > 1 && path[0].Index == 0 && path[1].Name != "" {
		w.field.Path = path[1:]
	}
	// An access that ends at an anonymous member still counts that member's offset.
	w.field.Path[len(w.field.Path)-1].Offset = btf.Bits(w.offset)
	return &w.field
}

func membersOf(typ btf.Type) (members []btf.Member, isComposite bool) {
	switch t := btf.UnderlyingType(typ).(type) {
	case *btf.Struct:
		return t.Members, true
	case *btf.Union:
		return t.Members, true
	}
	return nil, false
}

// unanswered is the answer when the target lacks the subject.
func (q *question) unanswered() Answer {
	if q.Kind == EnumeratorValue || q.Kind.IsAboutField() && q.Kind != FieldExists {
		return Answer{Missing: q.String()}
	}
	return Answer{}
}

func (q *question) answer(in subject, on machine) (Answer, error) {
	switch q.Kind {
	case FieldExists, TypeExists, TypeMatches, EnumeratorExists:
		return Answer{Value: 1, Field: in.field}, nil
	case LocalTypeID, TargetTypeID:
		return Answer{Value: uint64(q.TypeID)}, nil
	case TypeSize:
		size, err := on.sizeOf(in.typ)
		return Answer{Value: uint64(size)}, err
	case EnumeratorValue:
		if enum, _ := btf.As[*btf.Enum](in.typ); enum.Size < 8 {
			return Answer{Value: uint64(int32(in.enumerator.Value))}, nil // even if it is unsigned
		}
		return Answer{Value: in.enumerator.Value}, nil
	}
	return on.aboutField(q.Kind, in.field)
}

// A machine is what a layout depends on besides the types.
type machine struct{ bigEndian, hasShortPointers bool }

func (m machine) sizeOf(typ btf.Type) (int, error) {
	size, err := btf.Sizeof(typ)
	if _, ofPointers := innermost(typ).(*btf.Pointer); ofPointers && m.hasShortPointers {
		size /= 2
	}
	return size, err
}

func (m machine) aboutField(kind Kind, field *ir.KernelField) (Answer, error) {
	last := field.Last()
	if last.Name == "" && kind != FieldOffset && kind != FieldSize {
		return Answer{}, errors.New("an element of an array has only an offset and a size")
	}
	offset, size, err := m.loadFor(field)
	if err != nil {
		return Answer{}, err
	}
	width, skipped := uint64(field.BitfieldSize), uint64(last.Offset)-8*offset
	if width == 0 {
		width = 8 * size
	}
	a := Answer{Field: field}
	switch {
	case kind == FieldOffset && field.BitfieldSize == 0:
		a.Value, a.Unit = offset, innermost(last.Type)
		a.UnitSize, err = m.sizeOf(a.Unit)
	case kind == FieldOffset:
		a.Value = offset
	case kind == FieldSize:
		a.Value = size
	case kind == FieldSigned && isSigned(last.Type):
		a.Value = 1
	case kind == FieldLeftShift && m.bigEndian:
		a.Value = 64 - 8*size + skipped
	case kind == FieldLeftShift:
		a.Value = 64 - skipped - width
	case kind == FieldRightShift:
		a.Value = 64 - width
	}
	return a, err
}

// loadFor returns the bytes that hold a field. For a bitfield they are the
// smallest aligned word, no smaller than its type, that has all of its bits.
func (m machine) loadFor(field *ir.KernelField) (offset, size uint64, err error) {
	n, err := m.sizeOf(field.Last().Type)
	first := uint64(field.Last().Offset)
	if err != nil || field.BitfieldSize == 0 {
		return first / 8, uint64(n), err
	}
	for size = max(uint64(n), 1); ; size *= 2 {
		offset = first / 8 / size * size
		if first+uint64(field.BitfieldSize) <= 8*(offset+size) {
			return offset, size, nil
		}
		if size >= 8 {
			return 0, 0, errors.New("the bitfield lies in no aligned word of 8 bytes")
		}
	}
}

func innermost(typ btf.Type) btf.Type {
	if array, ok := btf.As[*btf.Array](typ); ok {
		return innermost(array.Type)
	}
	return btf.UnderlyingType(typ)
}

func isSigned(typ btf.Type) bool {
	switch t := btf.UnderlyingType(typ).(type) {
	case *btf.Int:
		return t.Encoding&btf.Signed != 0
	case *btf.Enum:
		return t.Signed
	}
	return false
}
