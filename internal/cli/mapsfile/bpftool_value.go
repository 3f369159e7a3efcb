package mapsfile

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// rawBytes reads ["0x01","0x00"], as bpftool -j prints every key and value.
func rawBytes(n node) (data []byte, ok bool) {
	for _, child := range n.children {
		b, err := strconv.ParseUint(child.text, 0, 8)
		if err != nil || child.kind != stringNode || len(child.text) != len("0x00") || !strings.HasPrefix(child.text, "0x") {
			return nil, false
		}
		data = append(data, byte(b))
	}
	return data, n.kind == listNode
}

// dumpedBytes also reads what bpftool prints without -j, which goes by the type.
func dumpedBytes(n node, t btf.Type, bigEndian bool) ([]byte, error) {
	if data, ok := rawBytes(n); ok {
		return data, nil
	}
	if t == nil {
		return nil, errors.New("the input has no type for it; dump the map with bpftool -j")
	}
	size, err := btf.Sizeof(t)
	if err != nil {
		return nil, err
	}
	p := packer{make([]byte, size), bigEndian}
	return p.data, p.put(n, t, 0, 0)
}

// sectionBytes also reads {".bss": [{"count": 1}, {"limit": 2}]}.
func sectionBytes(s *ir.Section, n node, bigEndian bool) ([]byte, error) {
	if data, ok := rawBytes(n); ok {
		return data, nil
	}
	variables, ok := n.member(s.Name)
	if !ok {
		return nil, errors.New("it is not the value of this section")
	}
	p := packer{make([]byte, s.Size), bigEndian}
	copy(p.data, s.Data)
	for _, holder := range variables.children {
		for _, value := range holder.children {
			at := slices.IndexFunc(s.Vars, func(v *ir.Var) bool { return v.Name == value.name && v.Type != nil })
			if at < 0 {
				return nil, fmt.Errorf("the input has no variable %.40q", value.name)
			}
			v := s.Vars[at]
			clear(p.data[v.Offset:][:v.Size])
			if err := p.put(value, v.Type, 8*v.Offset, 0); err != nil {
				return nil, fmt.Errorf("%s: %w", v.Name, err)
			}
		}
	}
	return p.data, nil
}

// A packer only sets bits, since each member of a union shows a part of the same bytes.
type packer struct {
	data      []byte
	bigEndian bool
}

// put takes an offset in bits, and the width of a bitfield or 0.
func (p packer) put(n node, t btf.Type, offset, width int) error {
	size, err := btf.Sizeof(t)
	if err != nil {
		return err
	}
	switch t := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		return p.putMembers(n, t.Members, offset)
	case *btf.Union:
		return p.putMembers(n, t.Members, offset)
	case *btf.Array:
		return p.putElements(n, t, offset, size)
	case *btf.Enum:
		if at := slices.IndexFunc(t.Values, func(v btf.EnumValue) bool { return v.Name == n.text }); at >= 0 {
			n.text = fmt.Sprint(int64(t.Values[at].Value))
		}
	}
	if width == 0 {
		width = 8 * size
	}
	return p.putNumber(n, offset, width)
}

func (p packer) putMembers(n node, members []btf.Member, offset int) error {
	if n.kind != objectNode || !slices.EqualFunc(n.children, members, func(child node, m btf.Member) bool { return child.name == m.Name }) {
		return errors.New("it does not have the members of the input's type")
	}
	for at, m := range members {
		if err := p.put(n.children[at], m.Type, offset+int(m.Offset), int(m.BitfieldSize)); err != nil {
			return fmt.Errorf("%s: %w", m.Name, err)
		}
	}
	return nil
}

func (p packer) putElements(n node, t *btf.Array, offset, size int) error {
	elements := n.children
	switch {
	case n.kind == stringNode && size == int(t.Nelems) && len(n.text) <= size:
		for _, c := range []byte(n.text) {
			elements = append(elements, node{text: strconv.Itoa(int(c))})
		}
	case n.kind != listNode || len(elements) != int(t.Nelems):
		return fmt.Errorf("it is not an array of %d", t.Nelems)
	}
	for at, element := range elements {
		if err := p.put(element, t.Type, offset+8*at*(size/int(t.Nelems)), 0); err != nil {
			return err
		}
	}
	return nil
}

func (p packer) putNumber(n node, offset, width int) error {
	const maxDigits = 64
	text := strings.NewReplacer("true", "1", "false", "0").Replace(n.text[:min(len(n.text), maxDigits)])
	number, ok := new(big.Int).SetString(text, 0)
	if !ok || number.BitLen() > width || offset+width > 8*len(p.data) {
		return fmt.Errorf("%.40q is not a number of %d bits", n.text, width)
	}
	for bit := range width {
		// Bit gives two's complement. A big-endian field starts with its highest bit.
		at, shift := offset+bit, (offset+bit)%8
		if p.bigEndian {
			at = offset + width - 1 - bit
			shift = 7 - at%8
		}
		p.data[at/8] |= byte(number.Bit(bit)) << shift
	}
	return nil
}
