package synth

import "github.com/bpf2go-src/bpf2go-src/internal/test/difftest/player"

func callKinds() []func(*function) {
	return []func(*function){
		(*function).call, (*function).call, (*function).callForPointer, (*function).callWithPointerTo,
		(*function).recurse, (*function).callback, (*function).hostCall,
	}
}

// callee writes a function that takes a pointer and a length.
func (f *function) callee(finish func(g *function)) *function {
	g := f.newFunction(f.depth + 1)
	g.body(f.between(1, 3), func() { finish(g) })
	return g
}

func (f *function) callWith(g *function) {
	f.pointer(tmp2)
	f.emit("r1 = r2; r2 = %d; call %s", pick(f.dice, pointee, pointee, f.IntN(pointee)), g.name)
}

func (f *function) afterCall() { f.refill(3, 4, 5) }

func (f *function) call() {
	g := f.callee((*function).returnNumber)
	for range f.between(1, 2) {
		f.callWith(g)
		f.afterCall()
	}
}

// callForPointer calls a function that returns its argument, null, or in a wild program anything.
func (f *function) callForPointer() {
	f.take(func(p reg) {
		g := f.callee(func(g *function) {
			if g.wild && g.oneIn(3) {
				g.pointer(tmp2)
				g.emit("r0 = r2; exit")
				return
			}
			if g.oneIn(2) {
				g.maybe(func() { g.emit("r0 = 0; exit") })
			}
			g.emit("r0 = r6; r0 += %d; exit", pick(g.dice, 0, 0, 8))
		})
		done := f.label()
		f.callWith(g)
		f.emit("r%d = r0; r0 = 0; if r%[1]d == 0 goto %s", p, done)
		f.accessAt(p, 0)
		f.accessAt(p, f.between(-1, 0)*f.offset(0))
		f.place(done)
		f.emit("r%d = 1", p)
	})
}

// callWithPointerTo passes the address of a spilled pointer, which the callee follows and moves.
func (f *function) callWithPointerTo() {
	g, slot := f.newFunction(f.depth+1), memory(8, frame, spillsAt)
	g.emit("r2 = *(u64 *)(r1 + 0); r0 = *(u16 *)(r2 + 0); r2 += %d; *(u64 *)(r1 + 0) = r2; exit", f.IntN(8))
	f.pointer(tmp2)
	f.emit("%s = r2; r1 = r10; r1 += %d; call %s; r2 = %[1]s", slot, spillsAt, g.name)
	f.accessAt(tmp2, 0)
}

// recurse goes near the limit of eight frames, and sometimes past it.
func (f *function) recurse() {
	g := f.callee(func(g *function) {
		done := g.label()
		g.emit("if r9 == 0 goto %s; r7 = r0", done)
		g.pointer(tmp2)
		g.emit("r1 = r2; r2 = r9; r2 -= 1; call %s", g.name)
		g.access()
		g.place(done)
		g.returnNumber()
	})
	f.pointer(tmp2)
	f.emit("r1 = r2; r2 = r%d; r2 &= %d; call %s", f.src(), pick(f.dice, 3, 5, 7), g.name)
	f.afterCall()
}

// callback calls bpf_loop, perhaps with one of two functions.
func (f *function) callback() {
	choose := func() {
		g := f.newFunction(f.depth + 1)
		g.emit("r3 = r1; r1 = r2; r2 = r3")
		g.body(f.between(1, 2), func() {
			g.emit("%s = r0; r0 &= %d; exit", memory(g.size(), base, 0), pick(g.dice, 0, 0, 1, 3))
		})
		f.emit("r2 = %s ll", g.name)
	}
	f.take(func(data reg) {
		f.pointer(data)
		if f.oneIn(4) {
			f.either(choose, choose)
		} else {
			choose()
		}
		f.emit("r1 = %s; r1 &= %d; r3 = r%d; r4 = %d; call bpf_loop; r%[3]d = r0", f.operand("r"), pick(f.dice, 3, 7, 7, 1<<24|1), data, f.nearly(0))
	})
	f.afterCall()
}

func (f *function) hostCall() {
	id := 1000 + f.IntN(len(player.Helpers))
	if f.wild && f.oneIn(10) {
		id = 2000
	}
	f.pointer(tmp2)
	f.emit("r1 = r2; r2 = r%d", f.src())
	switch f.IntN(24) {
	case 0: // costly to compile, since it could be any helper
		f.emit("r4 &= 1; r4 += %d; callx r4", id)
	case 1, 2, 3:
		f.emit("r4 = %d; callx r4", id)
	default:
		f.emit("call %d", id)
	}
	f.afterCall()
}
