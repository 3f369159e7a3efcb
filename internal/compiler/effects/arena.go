package effects

import "github.com/bpf2go-src/bpf2go-src/ir"

// arena notes an access by address that may go to the arena, and reports whether it must.
func (a *analysis) arena(v *ir.Value) (must bool) {
	arena := a.module.Arena
	access := ir.Access(v.Aux)
	if arena == nil || v.Op == ir.OpBufferAt && access&ir.AccessAtomic == 0 {
		return false
	}
	use := Read
	if v.Op == ir.OpStoreAt {
		use = Write
	} else if v.Op == ir.OpBufferAt && access&ir.AccessWrite != 0 {
		use |= Write
	}
	const reach = 1 << 38 // a pointer and what is added to it
	must = v.Args[0].Range.Within(-reach, reach)
	if !must {
		use = use.doubted()
	}
	a.uses[Place{Map, MapName(arena.Map)}] |= use
	if arena.Globals != nil {
		a.uses[Place{Section, arena.Globals.Name}] |= use.doubted()
	}
	return must
}
