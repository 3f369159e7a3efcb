package effects

import (
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// builtin notes what a call into rt does, as the row of its helper declares it.
func (a *analysis) builtin(v *ir.Value) {
	h := v.Helper()
	switch h.Class {
	case linux.Numbered:
		a.call(Call{Name: h.Name, Effects: h.Effects})
	case linux.Kfunc:
		a.call(Call{Kind: Kfunc, Name: h.Symbol(), Effects: h.Effects})
	}
	a.declared(h, v)
	a.nameCopied(v)
	for i, arg := range h.Passed() {
		switch arg.Kind {
		case linux.Map:
			a.use(v.Args[i], mapAccess(h))
		case linux.In:
			a.use(v.Args[i], Read)
		case linux.Out:
			a.use(v.Args[i], Write)
		case linux.InOut:
			a.use(v.Args[i], Read|Write)
		case linux.Address:
			// A ring buffer's record was accounted for when it was reserved.
			if h.Result != linux.ResultNone && h.Effects&linux.MakesDynptr == 0 {
				a.use(v.Args[i], MayRead)
			}
		}
	}
}

// declared notes what a call reaches other than through its arguments.
func (a *analysis) declared(h *linux.Helper, v *ir.Value) {
	has := func(effect linux.Effects) bool { return h.Effects&effect != 0 }
	note := func(when bool, kind Kind, access Access) {
		if when {
			a.uses[Place{Kind: kind}] |= access
		}
	}
	context := a.program.Type.Context()
	note(has(linux.ReadsPacket) && !has(linux.WritesMap), Packet, Read)
	note(has(linux.ReadsPacket) && context != linux.BytesContext, Packet, MayRead) // into a map, if the flags ask for it
	note(has(linux.WritesSKB) && context == linux.SKBContext && !keepsHash(h, v), Context, MayWrite)
	note(has(linux.WritesMeta), Metadata, Write)
	note(has(linux.FollowsPointers), Anywhere, MayRead)
	if has(linux.MakesDynptr) {
		a.dynptrs = append(a.dynptrs, v)
	}
	if has(linux.ReadsDynptr) {
		a.throughDynptrs |= MayRead
	}
	if has(linux.WritesDynptr) {
		a.throughDynptrs |= MayWrite
	}
}

// keepsHash reports whether a call is one of skb_store_bytes that changes no field.
func keepsHash(h *linux.Helper, v *ir.Value) bool {
	const invalidateHash = 2
	return h.Name == "skb_store_bytes" && v.Args[len(v.Args)-1].Range.Bits&invalidateHash == 0
}

func mapAccess(h *linux.Helper) Access {
	switch {
	case h.Effects&linux.WritesMap == 0:
		return Read
	case h.Name == "map_pop_elem":
		return Read | Write
	}
	return Write
}

// helperMemory follows memory that a call into rt has returned.
func (a *analysis) helperMemory(d demand) {
	switch v := d.value; v.Helper().Result {
	case linux.ResultSlice:
		a.throughDynptrs |= d.access.doubted()
	case linux.ResultValue, linux.ResultRecord:
		d.value = v.Args[0] // its map
		a.demand(d, everything)
	}
}

// spreadOverDynptrs passes an access on to all that the program makes dynptrs
// over. rt lets a dynptr refer to nothing else.
func (a *analysis) spreadOverDynptrs(access Access) {
	for _, v := range a.dynptrs {
		switch h := v.Helper(); {
		case h.Args[0].Kind != linux.Ignored:
			a.use(v.Args[0], access)
		case h.Name == "dynptr_from_skb_meta":
			a.uses[Place{Kind: Metadata}] |= access
		case h.Variant == linux.ReadOnlySKB:
			a.uses[Place{Kind: Packet}] |= access & MayRead
		default:
			a.uses[Place{Kind: Packet}] |= access
		}
	}
}
