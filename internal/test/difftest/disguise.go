package difftest

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// disguise gives three in four modules types that have nothing to do with their
// code, as false DWARF or BTF would. That must change no outcome. Of those with
// lines of source it spares more, since it hides the repeats that those test.
func disguise(m *ir.Module) {
	l := liar{Rand: rand.New(rand.NewPCG(binary.LittleEndian.Uint64(m.SHA256[:]), 0))}
	hasLines := len(m.Funcs) > 0 && slices.ContainsFunc(m.Funcs[0].Blocks, func(b *ir.Block) bool { return b.Pos.Line != nil })
	if l.oneIn(4) || hasLines && l.oneIn(2) {
		return
	}
	l.regular = l.oneIn(2)
	for range 4 {
		size := 4 + l.IntN(44)
		if l.regular {
			size = 32
		}
		l.records = append(l.records, l.record(size, 0))
	}
	for _, each := range m.Maps {
		each.Key, each.Value = l.sized(int(each.KeySize), 0), l.sized(int(each.ValueSize), 0)
	}
	for _, s := range m.Sections {
		s.Vars = nil
		for at := 0; at < s.Size; {
			size := min(1<<l.IntN(6), s.Size-at)
			s.Vars, at = append(s.Vars, &ir.Var{Name: l.name(), Offset: at, Size: size, Type: l.sized(size, 0)}), at+size
		}
	}
	for _, f := range m.Funcs {
		l.function(f)
	}
}

type liar struct {
	*rand.Rand
	records []*btf.Struct
	regular bool // its records are of two halves, so that whatever is aligned is a member
}

func (l *liar) oneIn(n int) bool { return l.IntN(n) == 0 }

// name is often one that Go, the generated code or a header has taken.
func (l *liar) name() string {
	names := []string{"", "a", "A", "set_a", "bits", "get", "type", "p", "rt", "pkt", "iphdr", "protocol", "unused0", "read_byte", "*/\n//go:x"}
	if l.oneIn(3) {
		return names[l.IntN(len(names))]
	}
	return fmt.Sprint("m", l.IntN(50))
}

// sized returns a type that nearly always has some size.
func (l *liar) sized(size, depth int) btf.Type {
	each := 1 << l.IntN(4)
	switch {
	case l.regular && size > 1 && size&(size-1) == 0:
		return l.record(size, depth)
	case l.oneIn(30):
		return &btf.Int{Size: uint32(l.IntN(20))}
	case size&(size-1) == 0 && size <= 8 && !l.oneIn(4):
		return &btf.Int{Size: uint32(size)}
	case size%each == 0 && (depth > 2 || l.oneIn(3)):
		return &btf.Array{Type: l.sized(each, depth+1), Nelems: uint32(size / each)}
	case depth > 3:
		return &btf.Int{Size: uint32(size)}
	}
	return l.record(size, depth)
}

// record has gaps, overlaps and bitfields, and may have a member past its end.
func (l *liar) record(size, depth int) *btf.Struct {
	s := &btf.Struct{Name: l.name(), Size: uint32(size)}
	if half := size / 2; l.regular && size&(size-1) == 0 {
		if size <= 2 && l.oneIn(2) {
			s.Members = l.bitfields(0, size)
			return s
		}
		t := l.sized(max(half, 1), 0)
		s.Members = []btf.Member{{Name: l.name() + "0", Type: t}, {Name: l.name() + "1", Type: t, Offset: btf.Bits(8 * half)}}
		if size <= 8 {
			s.Members = append(s.Members, btf.Member{Name: "all", Type: &btf.Int{Size: uint32(size)}})
		}
		return s
	}
	for at := 0; at < size && len(s.Members) < 40; {
		n := []int{1, 1, 2, 2, 4, 4, 8, 8, 6, 16}[l.IntN(10)]
		if n&(n-1) == 0 && at%min(n, 8) != 0 && !l.oneIn(8) {
			n = at & -at
		}
		if n <= 4 && l.oneIn(4) {
			s.Members = append(s.Members, l.bitfields(at, n)...)
		} else {
			s.Members = append(s.Members, btf.Member{Name: l.name(), Type: l.sized(n, depth+1), Offset: btf.Bits(8 * at)})
		}
		if !l.oneIn(6) {
			at += n + l.IntN(8)/7
		}
	}
	return s
}

// bitfields have the widths that masks in programs tend to.
func (l *liar) bitfields(at, size int) (members []btf.Member) {
	for bit := 0; bit < 8*size; {
		width := min([]int{1, 1, 2, 3, 4, 4, 8, 12}[l.IntN(8)], 8*size-bit)
		members = append(members, btf.Member{Name: l.name(), Type: &btf.Int{Size: uint32(size)}, Offset: btf.Bits(8*at + bit), BitfieldSize: btf.Bits(width)})
		bit += width
	}
	return members
}

func (l *liar) function(f *ir.Func) {
	for at := ir.FrameSize; at > 0 && !l.oneIn(30); {
		size := min(8*(1+l.IntN(4)), at)
		local := &ir.Local{Name: l.name(), Type: l.sized(size, 0)}
		f.FrameLocals = append(f.FrameLocals, ir.FrameLocal{Local: local, Start: at - size, Size: size})
		at -= size * min(l.IntN(4), 1)
	}
	f.Proto = &btf.FuncProto{Return: &btf.Void{}}
	for i, p := range f.Params() {
		p.Name = fmt.Sprint("arg", i)
		f.Proto.Params = append(f.Proto.Params, btf.FuncParam{Name: p.Name, Type: &btf.Pointer{Target: l.records[l.IntN(len(l.records))]}})
	}
	for v := range f.Values() {
		if l.oneIn(3) {
			v.Pos.Line = &ir.Line{File: "false.c", Number: 1 + l.IntN(9), Text: fmt.Sprintf("event->m%d = ip->saddr;", l.IntN(50))}
		}
		if v.Op == ir.OpLoadAt || v.Op == ir.OpStoreAt || v.Op == ir.OpBufferAt {
			v.Pos.Claim = l.claim(v.Args[0])
		}
	}
}

// claim mostly lets neighbouring accesses agree on an object.
func (l *liar) claim(address *ir.Value) *ir.Claim {
	record := l.records[l.IntN(2)*l.IntN(len(l.records))]
	_, offset := address.Split()
	if l.regular {
		return &ir.Claim{Type: l.records[0], Offset: int(offset & 31), Name: l.name()}
	}
	switch l.IntN(8) {
	case 0:
		return nil
	case 1:
		offset = int64(l.IntN(64) - 8)
	case 2:
		field := &ir.KernelField{Root: record, Path: []ir.FieldStep{{Name: l.name(), Type: l.sized(4, 0)}}}
		return &ir.Claim{Type: record, Offset: int(offset), Field: field}
	}
	return &ir.Claim{Type: record, Offset: int(offset % int64(record.Size)), Name: l.name()}
}
