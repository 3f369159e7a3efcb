package effects

import (
	"cmp"
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// value notes what one operation does.
func (a *analysis) value(f *ir.Func, v *ir.Value) {
	a.count(f, v)
	switch v.Op {
	case ir.OpLoad:
		a.demand(demand{value: v.Args[0], access: Read}, bytesOf(v.Size).at(v.Args[1].Range))
	case ir.OpStore:
		a.demand(demand{value: v.Args[0], access: Write}, bytesOf(v.Size).at(v.Args[1].Range))
	case ir.OpLoadAt:
		a.demand(demand{value: v.Args[0], access: Read}, bytesOf(v.Size))
	case ir.OpStoreAt:
		a.demand(demand{value: v.Args[0], access: Write}, bytesOf(v.Size))
	case ir.OpLoadField:
		a.context(Read, bytesOf(1).at(ir.Exactly(v.Aux)))
	case ir.OpStoreField:
		a.context(Write, bytesOf(1).at(ir.Exactly(v.Aux)))
	case ir.OpAncillary:
		a.ancillary(uint32(v.Aux))
	case ir.OpLen:
		if v.Args[0].Op == ir.OpPacket {
			a.uses[Place{Kind: PacketLength}] |= Read
		}
	case ir.OpAtomic:
		a.use(v.Args[0], Read)
		if ir.Atomic(v.Aux) != ir.AtomicLoad {
			a.use(v.Args[0], Write)
		}
	case ir.OpCopy, ir.OpClear, ir.OpUpdate, ir.OpDelete:
		a.use(v.Args[0], Write)
		a.readAll(v.Args[1:])
	case ir.OpLookup, ir.OpLookupInner, ir.OpMapKeys, ir.OpSame, ir.OpSum:
		a.readAll(v.Args)
	case ir.OpLookupAt:
		a.readAll(v.Args)
		a.exposed = append(a.exposed, v.Args[0])
	case ir.OpAddressOf:
		a.exposed = append(a.exposed, v.Args[0])
	case ir.OpTailCall:
		a.tailCall(v.Args[0], v.Args[1])
	case ir.OpHelper:
		a.builtin(v)
	case ir.OpHostHelper:
		a.hostHelper(v)
	case ir.OpHostFunc:
		a.call(Call{Kind: Kfunc, Name: externName(a.module.Externs[v.Aux]), Host: true})
		a.undescribed(v.Args)
	case ir.OpPacket, ir.OpMeta, ir.OpLegacyBytes, ir.OpBufferAt:
		// These only name memory. Its users say what becomes of it.
	case ir.OpCall, ir.OpEnter, ir.OpLeave, ir.OpCheck, ir.OpSpend, ir.OpFence:
		// These only steer the run, and a callee is analysed in its turn.
	case ir.OpCount, ir.OpObserve:
		// These are ours, and not the program's.
	default:
		if v.Op.IsRead() || v.Op.IsEffect() {
			a.unknown(v)
		}
	}
}

// unknown assumes the worst of an operation that has no case above.
func (a *analysis) unknown(v *ir.Value) {
	a.call(Call{Kind: Computed, Name: "unknown operation " + v.Op.String(), Host: true})
	a.uses[Place{Kind: Anywhere}] |= MayRead | MayWrite
	a.anyMap(Read | Write)
}

func (a *analysis) count(f *ir.Func, v *ir.Value) {
	switch v.Op {
	case ir.OpLoadAt, ir.OpStoreAt, ir.OpBufferAt:
		writes := v.Op == ir.OpStoreAt || v.Op == ir.OpBufferAt && ir.Access(v.Aux)&ir.AccessWrite != 0
		if inArena := a.arena(v); !inArena {
			a.Unknown = append(a.Unknown, Unknown{Site{whole(f), v.Pos}, writes})
		}
		a.Accesses++
	case ir.OpLoad, ir.OpStore, ir.OpBuffer, ir.OpLoadField, ir.OpStoreField:
		a.Accesses++
	}
}

// readAll leaves out integers, which here are keys and flags.
func (a *analysis) readAll(args []*ir.Value) {
	for _, arg := range args {
		if arg.Type != ir.TypeInt {
			a.use(arg, Read)
		}
	}
}

func (a *analysis) ancillary(k uint32) {
	name := linux.AncillaryName(k)
	a.uses[Place{Field, name}] |= Read
	if name == "nla" || name == "nlan" || name == "poff" {
		a.uses[Place{Kind: Packet}] |= Read
	}
}

func (a *analysis) tailCall(table, index *ir.Value) {
	a.use(table, Read)
	t := TailCall{Index: AnyIndex}
	if table.Op == ir.OpMap {
		t.Map = a.module.Maps[table.Aux]
	}
	if c, ok := index.Const(); ok {
		t.Index = int64(uint32(c))
	}
	if !a.tailCalls[t] {
		a.tailCalls[t], a.TailCalls = true, append(a.TailCalls, t)
	}
}

func (a *analysis) call(c Call) {
	if !a.calls[c] {
		a.calls[c], a.Calls = true, append(a.Calls, c)
	}
	if c.Effects&linux.WritesPacket != 0 {
		a.uses[Place{Kind: Packet}] |= Write
	}
}

// hostHelper takes a helper that Linux has to keep to Linux's description of its arguments.
func (a *analysis) hostHelper(v *ir.Value) {
	h, args := v.Helper(), v.Args[1:]
	switch id, known := v.Args[0].Const(); {
	case h != nil:
		a.call(Call{Name: h.Name, Host: true, Effects: h.Effects})
	case known:
		a.call(Call{Name: fmt.Sprint("helper_", id), Host: true})
	default:
		var all linux.Effects
		for _, each := range linux.Helpers() {
			all |= each.Effects
		}
		a.call(Call{Kind: Computed, Name: "callx", Host: true, Effects: all &^ linux.WritesPacket})
		a.uses[Place{Kind: Anywhere}] |= MayRead | MayWrite
	}
	// Bare bytecode may be written for a host whose numbers mean other things.
	if h == nil || a.program.Type == ir.ProgramRaw {
		a.undescribed(args)
		return
	}
	for i, arg := range h.Args {
		switch {
		case arg.Kind == linux.Ignored && a.program.Type.Context() != linux.BytesContext:
			a.uses[Place{Kind: Context}] |= MayRead | MayWrite
			a.uses[Place{Kind: Packet}] |= MayRead
		case arg.Kind == linux.Map || arg.Name == "map":
			a.use(args[i], mapAccess(h)|MayWrite) // it may return the address of a value
		case arg.Kind == linux.In:
			a.use(args[i], MayRead)
		case arg.Kind == linux.Ignored || arg.Kind >= linux.Out:
			a.use(args[i], MayRead|MayWrite)
		}
	}
}

// undescribed notes a call that may do anything with its arguments, and with
// the pointers that it finds through them.
func (a *analysis) undescribed(args []*ir.Value) {
	for _, arg := range args {
		if !build.IsNoAddress(arg.Range) {
			a.use(arg, MayRead|MayWrite)
			a.uses[Place{Kind: Anywhere}] |= MayRead | MayWrite
		}
	}
}

func externName(e *ir.Extern) string { return cmp.Or(e.Name, fmt.Sprint("extern_", e.ID)) }

// MapName returns the name of m, also of one that has only a number.
func MapName(m *ir.Map) string {
	switch {
	case m.Name != "" || m.Binding == ir.MapDefined:
		return m.Name
	case m.Binding == ir.MapByFD:
		return fmt.Sprint("map_fd_", m.Number)
	}
	return fmt.Sprint("map_index_", m.Number)
}
