package synth

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Assembly has no way to define maps and data sections. So a map's fd stands
// for an element of maps, and a platform variable's id for a section.
const (
	dataSection = iota
	bssSection
	readOnlySection

	sectionSize = 32
)

var (
	smallArray = ir.Map{Kind: ir.MapArray, KeySize: 4, ValueSize: pointee, MaxEntries: 3}
	maps       = []ir.Map{
		smallArray,
		{Kind: ir.MapArray, KeySize: 4, ValueSize: 24, MaxEntries: 4},
		{Kind: ir.MapPerCPUArray, KeySize: 4, ValueSize: pointee, MaxEntries: 2},
		{Kind: ir.MapHash, KeySize: 4, ValueSize: pointee, MaxEntries: 4},
		{Kind: ir.MapHash, KeySize: 3, ValueSize: 20, MaxEntries: 8},
		{Kind: ir.MapHash, KeySize: 13, ValueSize: pointee, MaxEntries: 8},
		{Kind: ir.MapPerCPUHash, KeySize: 8, ValueSize: pointee, MaxEntries: 8},
		{Kind: ir.MapHash, KeySize: 20, ValueSize: pointee, MaxEntries: 8},
		{Kind: ir.MapLPMTrie, KeySize: 8, ValueSize: pointee, MaxEntries: 8, Flags: 1},
		outerMap: {Kind: ir.MapArrayOfMaps, KeySize: 4, ValueSize: 4, MaxEntries: 2, Inner: &smallArray},
		queue:    {Kind: ir.MapQueue, ValueSize: 12, MaxEntries: 4},
		ring:     {Kind: ir.MapRingBuf, MaxEntries: 4096},
		programs: {Kind: ir.MapProgArray, KeySize: 4, ValueSize: 4, MaxEntries: 2, Slots: []ir.Slot{{Key: 1, Program: "run"}}},
	}
)

// The maps from outerMap on have no plain values.
const (
	outerMap = 9 + iota
	queue
	ring
	programs
)

func declare(obj *object.Object) {
	for _, m := range obj.Maps {
		name := m.Name
		*m = maps[int(uint32(m.Number))%len(maps)]
		m.Name = name
		if m.Inner != nil {
			inner := smallArray
			inner.Name = name + "_inner"
			m.Slots, obj.Maps = []ir.Slot{{Key: 1, Map: &inner}}, append(obj.Maps, &inner)
		}
	}
	sections := map[*ir.Extern]*ir.Section{}
	for _, e := range obj.Externs {
		s := &ir.Section{Name: fmt.Sprint(".data.", e.ID), Size: sectionSize, ReadOnly: e.ID == readOnlySection}
		if e.ID != bssSection {
			s.Data = slices.Clone(Inputs()[0][:sectionSize])
		}
		sections[e], obj.Sections = s, append(obj.Sections, s)
	}
	obj.Externs = nil
	for _, f := range obj.Funcs {
		for _, insn := range f.Code {
			if insn.Ref != nil && insn.Ref.Extern != nil {
				*insn.Ref = object.Ref{Section: sections[insn.Ref.Extern]}
			}
		}
	}
}

func objectKinds() []func(*function) {
	return []func(*function){
		(*function).lookup, (*function).lookup, (*function).update, (*function).update, (*function).forEach,
		(*function).queue, (*function).reserve, (*function).checksum, (*function).tailCall,
		(*function).field, (*function).resize, (*function).packetBytes, (*function).metadata, (*function).passContext,
	}
}

// layout is where a context keeps what, and which helpers go with it.
type layout struct {
	data, end, meta int
	read, written   []int
	load, store     string
	resize          []string
}

func (f *function) fields() layout {
	if f.typ == XDP {
		return layout{0, 4, 8, []int{12, 16}, nil, "xdp_load_bytes", "xdp_store_bytes", []string{"xdp_adjust_head", "xdp_adjust_tail"}}
	}
	return layout{
		76, 80, 140, []int{0, 4, 8, 16, 32, 44, 48, 52, 68}, []int{8, 32, 44, 48, 52},
		"skb_load_bytes", "skb_store_bytes", []string{"skb_change_tail", "skb_pull_data", "skb_change_head"},
	}
}

// mapAndKey sets r1 and r2, with keys that often repeat.
func (f *function) mapAndKey() {
	for at := 0; at < f.between(4, 16); {
		size := pick(f.dice, 4, 4, f.size())
		f.emit("r1 = %s; r1 &= %d; %s = r1", f.operand("r"), pick(f.dice, 1, 3), memory(size, frame, keyAt+at))
		at += size
	}
	f.emit("r2 = r10; r2 += %d", keyAt)
	if f.oneIn(5) {
		f.pointer(tmp2)
	}
	choose := func() { f.emit("ld_pseudo r1, 1, %d", f.IntN(outerMap)) }
	if f.oneIn(4) {
		f.either(choose, choose)
	} else {
		choose()
	}
}

func (f *function) lookup() {
	f.take(func(p reg) {
		done := f.label()
		find := func() {
			f.mapAndKey()
			if f.oneIn(5) {
				f.emit("r%d = r2; ld_pseudo r1, 1, %d; call bpf_map_lookup_elem; if r0 == 0 goto %s; r1 = r0; r2 = r%[1]d", p, outerMap, done)
			}
			f.emit("call bpf_map_lookup_elem; r%d = r0; r0 = 0", p)
			f.afterCall()
		}
		find()
		if f.oneIn(3) {
			f.maybe(pick(f.dice, find, func() { f.pointer(p) }))
		}
		if !f.oneIn(10) {
			f.emit("if r%d == 0 goto %s", p, done)
		}
		f.use(p)
		f.place(done)
		f.emit("r%d = 2", p)
	})
}

func (f *function) update() {
	f.take(func(value reg) {
		f.pointer(value)
		f.mapAndKey()
		f.emit("r3 = r%d; r4 = %d; call bpf_map_%s_elem; r%[1]d = r0",
			value, pick(f.dice, 0, 0, 1, 2), pick(f.dice, "update", "update", "update", "delete"))
	})
	f.afterCall()
}

func (f *function) forEach() {
	g := f.newFunction(f.depth + 1)
	g.emit("r0 = *(u16 *)(r2 + 0); r1 = *(u64 *)(r4 + 0); r1 += r0; *(u64 *)(r4 + 0) = r1; r1 = r3; r2 = 8; r3 = 0; r4 = 0")
	g.body(1, func() { g.emit("r0 &= %d; exit", g.IntN(2)) })
	f.pointer(tmp2)
	f.emit("r3 = r2; ld_pseudo r1, 1, %d; r2 = %s ll; r4 = 0; call bpf_for_each_map_elem", f.IntN(3), g.name)
}

func (f *function) queue() {
	f.pointer(tmp2)
	f.emit("ld_pseudo r1, 1, %d; r3 = 0; call bpf_map_%s_elem", queue, pick(f.dice, "push", "push", "pop", "peek"))
}

func (f *function) reserve() {
	f.take(func(p reg) {
		done := f.label()
		f.emit("ld_pseudo r1, 1, %d; r2 = %d; r3 = 0; call bpf_ringbuf_reserve; r%d = r0; r0 = 0; if r%[3]d == 0 goto %[4]s", ring, pointee, p, done)
		f.use(p)
		f.emit("r1 = r%d; r2 = 0; call bpf_ringbuf_%s", p, pick(f.dice, "submit", "discard"))
		f.place(done)
		f.emit("r%d = 3", p)
	})
}

// checksum never passes 0 bytes, for which it is unspecified whether a stray pointer faults.
func (f *function) checksum() {
	f.pointer(tmp2)
	f.emit("r4 = %s; r4 &= 12; r4 += 4; r3 = r2; r1 = 0; r2 = 0; call bpf_csum_diff", f.operand("r"))
}

// withContext writes a statement that needs the context, and no pointer that it could make stale.
func (f *function) withContext(write func()) {
	if f.context && len(f.pointers) == 0 && f.free[len(f.free)-1] == 8 {
		write()
	} else {
		f.access()
	}
}

func (f *function) tailCall() {
	f.withContext(func() {
		f.emit("r3 = r%d; r3 &= 1; r1 = r6; ld_pseudo r2, 1, %d; call bpf_tail_call", f.src(), programs)
	})
}

func (f *function) field() {
	f.withContext(func() {
		if written := f.fields().written; written != nil && f.oneIn(2) {
			f.emit("%s = r%d", memory(pick(f.dice, 4, 4, 4, 4, 1), base, pick(f.dice, written...)), f.src())
		}
		size := pick(f.dice, 1, 2, 4, 4)
		f.emit("r%d = %s", f.dst(), memory(size, base, pick(f.dice, f.fields().read...)+f.IntN(4/size)*size))
	})
}

func (f *function) resize() {
	f.withContext(func() {
		f.emit("r2 = %d; r1 = r6; r3 = 0; call bpf_%s", pick(f.dice, -8, 4, 14, 70), pick(f.dice, f.fields().resize...))
	})
}

func (f *function) packetBytes() {
	f.withContext(func() {
		f.pointer(tmp2)
		f.emit("r4 = %s; r4 &= 15; r4 += 1; r3 = r2; r2 = %d; r1 = r6; r5 = 0", f.operand("r"), f.offset(inputSize))
		f.emit("call bpf_%s", pick(f.dice, f.fields().load, f.fields().store))
	})
}

func (f *function) metadata() {
	f.withContext(func() {
		skip := f.label()
		if f.typ == XDP {
			f.emit("r1 = r6; r2 = %d; call bpf_xdp_adjust_meta", pick(f.dice, -4, -8, -16, 4))
		}
		f.emit("r2 = %s; r0 = r%d; r1 = r2; r1 += 8; if r1 > r0 goto %s", memory(4, base, f.fields().meta), f.input(0), skip)
		f.emit("r1 = *(u32 *)(r2 + 0); r1 += r%d; *(u32 *)(r2 + 4) = r1", length)
		f.place(skip)
		f.emit("r0 -= r2")
	})
}

func (f *function) passContext() {
	f.withContext(func() {
		g := f.newFunction(f.depth + 1)
		g.context = true
		g.body(f.between(1, 3), g.returnNumber)
		f.emit("r1 = r6; r2 = 0; call %s", g.name)
		f.afterCall()
	})
}
