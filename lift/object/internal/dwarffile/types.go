package dwarffile

import (
	"debug/dwarf"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
)

// The encodings of base types.
const (
	encodingBoolean    = 0x02
	encodingFloat      = 0x04
	encodingSigned     = 0x05
	encodingSignedChar = 0x06
)

// A converter turns DWARF's types into BTF's. It hands out each as an empty
// shell and fills them from a queue, so that no chain of types makes it recurse.
type converter struct {
	*reader
	known   *btffile.Types
	made    map[*entry]btf.Type
	shells  []btf.Type
	pending []*entry
}

// of returns the type that e has, which is complete once finish has run.
func (c *converter) of(e *entry) btf.Type {
	t := c.referent(e, dwarf.AttrType)
	if t == nil {
		return &btf.Void{}
	}
	if c.made[t] == nil {
		c.made[t] = c.twin(t)
	}
	if c.made[t] == nil {
		c.made[t] = shell(t)
		c.shells, c.pending = append(c.shells, c.made[t]), append(c.pending, t)
	}
	return c.made[t]
}

// finish fills the shells, and reports whether all have finite depth.
func (c *converter) finish() bool {
	for len(c.pending) > 0 {
		if !c.spend(1) {
			return false
		}
		e := c.pending[0]
		c.pending = c.pending[1:]
		c.fill(c.made[e], e)
	}
	return btffile.AreShallow(c.shells)
}

// twin returns the type in the object's BTF that e describes too, or nil.
func (c *converter) twin(e *entry) btf.Type {
	named := c.known.Named(e.name())
	if len(named) != 1 {
		return nil
	}
	sameMembers := func(members []btf.Member) bool {
		return slices.EqualFunc(members, e.childrenTagged(dwarf.TagMember), func(m btf.Member, child *entry) bool { return m.Name == child.name() })
	}
	size, same := e.size(), false
	switch t := named[0].(type) {
	case *btf.Struct:
		same = e.Tag == dwarf.TagStructType && t.Size == size && sameMembers(t.Members)
	case *btf.Union:
		same = e.Tag == dwarf.TagUnionType && t.Size == size && sameMembers(t.Members)
	case *btf.Enum:
		same = e.Tag == dwarf.TagEnumerationType && t.Size == size && len(t.Values) == len(e.children)
	case *btf.Int:
		same = e.Tag == dwarf.TagBaseType && t.Size == size
	case *btf.Typedef:
		same = e.Tag == dwarf.TagTypedef
	}
	if !same {
		return nil
	}
	return named[0]
}

func (e *entry) size() uint32 { return uint32(min(e.integer(dwarf.AttrByteSize), math.MaxInt32)) }

func (e *entry) childrenTagged(tag dwarf.Tag) []*entry {
	return slices.DeleteFunc(slices.Clone(e.children), func(child *entry) bool { return child.Tag != tag })
}

func shell(e *entry) btf.Type {
	name, size := e.name(), e.size()
	declared := e.Val(dwarf.AttrDeclaration) != nil
	switch e.Tag {
	case dwarf.TagBaseType:
		return baseType(name, size, e.integer(dwarf.AttrEncoding))
	case dwarf.TagStructType, dwarf.TagClassType:
		if declared {
			return &btf.Fwd{Name: name, Kind: btf.FwdStruct}
		}
		return &btf.Struct{Name: name, Size: size}
	case dwarf.TagUnionType:
		if declared {
			return &btf.Fwd{Name: name, Kind: btf.FwdUnion}
		}
		return &btf.Union{Name: name, Size: size}
	case dwarf.TagEnumerationType:
		return &btf.Enum{Name: name, Size: size}
	case dwarf.TagPointerType, dwarf.TagReferenceType:
		return &btf.Pointer{}
	case dwarf.TagArrayType:
		return &btf.Array{}
	case dwarf.TagTypedef:
		return &btf.Typedef{Name: name}
	case dwarf.TagConstType:
		return &btf.Const{}
	case dwarf.TagVolatileType, dwarf.TagAtomicType:
		return &btf.Volatile{}
	case dwarf.TagRestrictType:
		return &btf.Restrict{}
	case dwarf.TagSubroutineType:
		return &btf.FuncProto{}
	}
	return &btf.Void{}
}

func baseType(name string, size uint32, encoding uint64) btf.Type {
	switch encoding {
	case encodingFloat:
		return &btf.Float{Name: name, Size: size}
	case encodingBoolean:
		return &btf.Int{Name: name, Size: size, Encoding: btf.Bool}
	case encodingSigned, encodingSignedChar:
		return &btf.Int{Name: name, Size: size, Encoding: btf.Signed}
	}
	return &btf.Int{Name: name, Size: size}
}

func (c *converter) fill(t btf.Type, e *entry) {
	switch t := t.(type) {
	case *btf.Struct:
		t.Members = c.members(e)
	case *btf.Union:
		t.Members = c.members(e)
	case *btf.Enum:
		t.Values = enumerators(e)
		t.Signed = slices.ContainsFunc(t.Values, func(v btf.EnumValue) bool { return int64(v.Value) < 0 })
	case *btf.Pointer:
		t.Target = c.of(e)
	case *btf.Array:
		c.fillArray(t, e)
	case *btf.Typedef:
		t.Type = c.of(e)
	case *btf.Const:
		t.Type = c.of(e)
	case *btf.Volatile:
		t.Type = c.of(e)
	case *btf.Restrict:
		t.Type = c.of(e)
	case *btf.FuncProto:
		c.fillProto(t, e)
	}
}

func enumerators(enum *entry) (values []btf.EnumValue) {
	for _, child := range enum.childrenTagged(dwarf.TagEnumerator) {
		values = append(values, btf.EnumValue{Name: child.name(), Value: child.integer(dwarf.AttrConstValue)})
	}
	return values
}

func (c *converter) fillProto(t *btf.FuncProto, e *entry) {
	t.Return = c.of(e)
	for _, param := range c.parameters(e) {
		t.Params = append(t.Params, btf.FuncParam{Name: param.name(), Type: c.of(param)})
	}
}

// fillArray makes an array of arrays from one that has several dimensions.
func (c *converter) fillArray(t *btf.Array, e *entry) {
	index := &btf.Int{Name: "unsigned int", Size: 4}
	*t = btf.Array{Index: index, Type: c.of(e)}
	for i, dimension := range slices.Backward(e.childrenTagged(dwarf.TagSubrangeType)) {
		count := dimension.integer(dwarf.AttrCount)
		if dimension.AttrField(dwarf.AttrUpperBound) != nil {
			count = dimension.integer(dwarf.AttrUpperBound) + 1
		}
		t.Nelems = uint32(count)
		if i > 0 {
			inner := *t
			t.Type = &inner
		}
	}
}

func (c *converter) members(e *entry) (members []btf.Member) {
	for _, m := range e.childrenTagged(dwarf.TagMember) {
		offset, width := 8*c.memberOffset(m)+m.integer(dwarf.AttrDataBitOffset), m.integer(dwarf.AttrBitSize)
		// Before DWARF 4, a bit field counts from the most significant bit of its storage.
		if m.AttrField(dwarf.AttrBitOffset) != nil {
			fromTop := m.integer(dwarf.AttrBitOffset)
			if c.order == binary.BigEndian {
				offset += fromTop
			} else {
				offset += 8*uint64(m.size()) - fromTop - width
			}
		}
		members = append(members, btf.Member{Name: m.name(), Type: c.of(m), Offset: btf.Bits(offset), BitfieldSize: btf.Bits(uint8(width))})
	}
	return members
}

// memberOffset is a constant, or in DWARF 2 an expression that adds one.
func (c *converter) memberOffset(m *entry) uint64 {
	if expression, ok := m.Val(dwarf.AttrDataMemberLoc).([]byte); ok && len(expression) > 1 && expression[0] == opPlusConst {
		return (&cursor{rest: expression[1:]}).unsigned()
	}
	return m.integer(dwarf.AttrDataMemberLoc)
}
