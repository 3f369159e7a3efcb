package effects

import (
	"sort"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// An access is traced backwards, from the operation to the places that its
// memory, map or address can come from. Each value passes on each kind of
// demand a bounded number of times, where sets of origins would grow with
// every join.

// demand is an access to what a value refers to.
type demand struct {
	value  *ir.Value
	access Access
	inner  bool // to a map within that map
	named  bool // the members that it reaches are noted
	sums   int  // the additions that an address has been through
}

const (
	// maxSums small additions cannot carry an address into another region.
	maxSums = 8

	// maxGrowth is how often the span of a demand grows before it is everything.
	maxGrowth = 4

	far = 1 << 36 // beyond every region
)

// span is the bytes that an access may touch.
type span struct {
	from, to int64
	exact    bool // it touches all of them
}

type grown struct {
	span
	times int
}

var everything = span{from: -far, to: far}

func bytesOf(size int) span { return span{0, int64(size), true} }

// at moves s by an offset.
func (s span) at(offset ir.Range) span {
	clamp := func(n int64) int64 { return min(max(n, -far), far) }
	return span{clamp(s.from + clamp(offset.Min)), clamp(s.to + clamp(offset.Max)), s.exact && offset.Min == offset.Max}
}

func (a *analysis) use(v *ir.Value, access Access) {
	a.demand(demand{value: v, access: access}, everything)
}

func (a *analysis) demand(d demand, s span) {
	d.named = d.named || a.nameDemand(d, s)
	// Accesses that name their place are not merged, which would add the bytes between them.
	if d.value.Op.IsLeaf() {
		a.follow(d, s)
		return
	}
	old, seen := a.spans[d]
	if seen {
		s = span{min(s.from, old.from), max(s.to, old.to), s == old.span && s.exact}
		if s == old.span {
			return
		}
	}
	if old.times >= maxGrowth {
		s = everything
	}
	a.spans[d], a.work = grown{s, old.times + 1}, append(a.work, d)
}

func (a *analysis) trace() {
	for reached, spread := Access(0), Access(0); ; {
		for ; len(a.work) > 0; a.work = a.work[1:] {
			a.follow(a.work[0], a.spans[a.work[0]].span)
		}
		if a.throughDynptrs != spread {
			spread = a.throughDynptrs
			a.spreadOverDynptrs(spread)
			continue
		}
		access := a.uses[Place{Kind: Anywhere}]
		if access == reached {
			return
		}
		reached = access
		a.anywhere(access)
	}
}

// anywhere spreads an access over all that has an address.
func (a *analysis) anywhere(access Access) {
	a.packet(access, everything)
	a.context(access, everything)
	for _, s := range a.module.Sections {
		a.section(s, access, everything)
	}
	for _, v := range a.exposed {
		a.use(v, access)
	}
}

// follow takes a demand one step towards its place.
func (a *analysis) follow(d demand, s span) {
	v := d.value
	onTo := func(w *ir.Value, s span) {
		d.value = w
		a.demand(d, s)
	}
	if from, ok := a.sources.of(v); ok {
		for _, w := range from {
			onTo(w, s)
		}
		return
	}
	switch v.Op {
	case ir.OpNil, ir.OpFrame, ir.OpFrameAddress:
	case ir.OpMapKeys: // a copy
	case ir.OpPacket, ir.OpLegacyBytes:
		a.uses[Place{Kind: Packet}] |= d.access
	case ir.OpMeta:
		a.uses[Place{Kind: Metadata}] |= d.access
	case ir.OpText: // is the program's own, as its stack is
	case ir.OpSection:
		a.section(a.module.Sections[v.Aux], d.access, s)
	case ir.OpExtern:
		a.uses[Place{Extern, externName(a.module.Externs[v.Aux])}] |= d.access
	case ir.OpMap:
		a.table(a.module.Maps[v.Aux], d)
	case ir.OpAddress:
		a.address(uint64(v.Aux), d, s)
	case ir.OpTail:
		onTo(v.Args[0], s.at(v.Args[1].Range))
	case ir.OpBuffer:
		onTo(v.Args[0], buffer(v.Args[2]).at(v.Args[1].Range))
	case ir.OpBufferAt:
		onTo(v.Args[0], buffer(v.Args[1]))
	case ir.OpLend, ir.OpAddressOf, ir.OpHandleOf:
		onTo(v.Args[0], s)
	case ir.OpLookupInner:
		d.inner = true
		onTo(v.Args[0], everything)
	case ir.OpLookup, ir.OpFirstValue:
		onTo(v.Args[0], everything)
	case ir.OpMapAt:
		a.anyMap(d.access)
	default:
		if v.Op == ir.OpHelper && v.Type == ir.TypeMemory {
			a.helperMemory(d)
		} else {
			a.computed(d, s)
		}
	}
}

func buffer(size *ir.Value) span {
	if !size.Range.Within(0, far) {
		return span{to: far}
	}
	return span{0, size.Range.Max, size.Op == ir.OpConst}
}

// computed follows an address through a small addition, or else gives up.
func (a *analysis) computed(d demand, s span) {
	v := d.value
	if v.Type == ir.TypeInt && build.IsNoAddress(v.Range) {
		return // no address of the program's
	}
	if v.Op == ir.OpAdd && d.sums < maxSums {
		for i, offset := range v.Args {
			if build.IsNoAddress(offset.Range) {
				d.value, d.sums = v.Args[1-i], d.sums+1
				a.demand(d, s.at(offset.Range))
				return
			}
		}
	}
	a.uses[Place{Kind: Anywhere}] |= d.access.doubted()
}

func (a *analysis) address(at uint64, d demand, s span) {
	region := (at + 1<<(address.Shift-1)) >> address.Shift << address.Shift
	s = s.at(ir.Exactly(int64(at - region)))
	section, isSection := address.SectionIndex(region)
	table, isMap := address.MapIndex(region)
	switch {
	case region == address.Packet:
		a.packet(d.access, s)
	case region == address.Context:
		a.context(d.access, s)
	case isSection && section < len(a.module.Sections):
		a.section(a.module.Sections[section], d.access, s)
	case isMap && table < len(a.module.Maps):
		a.table(a.module.Maps[table], d)
	default: // a callback, which in Linux may do anything
		a.uses[Place{Kind: Anywhere}] |= d.access.doubted()
		a.anyMap(d.access)
	}
}

func (a *analysis) packet(access Access, s span) {
	if access&certain != 0 {
		a.members.found[Member{Name: spanName(s, true)}] |= access & certain
	}
	context := a.program.Type.Context()
	a.uses[Place{Kind: Packet}] |= access
	if s.from < 0 && context != linux.BytesContext {
		a.uses[Place{Kind: Metadata}] |= access.doubted()
	}
}

func (a *analysis) context(access Access, s span) {
	context := a.program.Type.Context()
	if context == linux.BytesContext {
		a.uses[Place{Kind: Packet}] |= access
		return
	}
	for _, f := range linux.Fields(context) {
		if s.from >= int64(f.Offset) && s.to <= int64(f.Offset+f.Size) {
			a.uses[Place{Field, f.Name}] |= access
			return
		}
	}
	a.uses[Place{Kind: Context}] |= access
}

func (a *analysis) table(m *ir.Map, d demand) {
	if !d.inner {
		a.uses[Place{Map, MapName(m)}] |= d.access
		return
	}
	place := Place{InnerMap, MapName(m)}
	if a.uses[place]&d.access == d.access {
		return
	}
	a.uses[place] |= d.access
	for _, slot := range m.Slots {
		if slot.Map != nil {
			a.uses[Place{Map, MapName(slot.Map)}] |= d.access.doubted()
		}
	}
}

// anyMap notes an access to a map that only the run knows.
func (a *analysis) anyMap(access Access) {
	access = access.doubted()
	if a.allMaps&access == access {
		return
	}
	a.allMaps |= access
	for _, m := range a.module.Maps {
		a.table(m, demand{access: access})
		if mapkind.Of(m).HoldsMaps() {
			a.table(m, demand{access: access, inner: true})
		}
	}
}

// maxVariables is how many variables one access names before it names their section.
const maxVariables = 16

func (a *analysis) section(section *ir.Section, access Access, s span) {
	if section.ReadOnly {
		access &^= Write | MayWrite // that faults
	}
	from, to := max(s.from, 0), min(s.to, int64(section.Size))
	if access == 0 || from >= to {
		return
	}
	vars := section.Vars
	vars = vars[:sort.Search(len(vars), func(i int) bool { return int64(vars[i].Offset) >= to })]
	vars = vars[sort.Search(len(vars), func(i int) bool { return int64(vars[i].Offset+vars[i].Size) > from }):]
	covered := len(vars) > 0 && int64(vars[0].Offset) <= from && int64(vars[len(vars)-1].Offset+vars[len(vars)-1].Size) >= to
	if s == everything || !covered || len(vars) > maxVariables {
		a.uses[Place{Section, section.Name}] |= access
		return
	}
	if !s.exact && len(vars) > 1 {
		access = access.doubted()
	}
	for _, v := range vars {
		a.uses[Place{Variable, v.Name}] |= access
	}
}
