package synth

import "fmt"

// pointee is how many bytes a pointer has before it, unless the program is wild or the input short.
const pointee = 16

func memoryKinds() []func(*function) {
	return []func(*function){
		(*function).stackTraffic, (*function).stackTraffic, (*function).hold, (*function).hold, (*function).hold,
		(*function).joinedLoads, (*function).splitStores, (*function).copyRun,
		(*function).readBits, (*function).writeBits, (*function).compareRun, (*function).swapRun,
		(*function).atomic,
		(*function).legacyLoad, (*function).testedAccess, (*function).comparePointers,
	}
}

// input returns a register that points to the input, which may be spare.
func (f *function) input(spare reg) reg {
	if !f.context {
		return base
	}
	f.emit("r%d = %s", spare, memory(4, base, f.fields().data))
	return spare
}

// somewhere returns a pointer and an offset. It may overwrite r1 and r2.
func (f *function) somewhere() (reg, int) {
	switch n := f.IntN(8); {
	case f.wild && f.oneIn(30):
		return f.src(), f.between(-8, 8)
	case n < 5 && len(f.pointers) > 0:
		return pick(f.dice, f.pointers...), 0
	case n < 2:
		f.pointer(tmp2)
		return tmp2, 0
	case n%2 == 0:
		return f.input(tmp2), f.inputOffset()
	}
	return frame, -8 * f.between(2, 4)
}

func (f *function) inputOffset() int {
	if f.name != "f0" && !f.wild {
		return 0
	}
	return f.offset(inputSize - pointee)
}

// offset returns one up to most, and likes both ends.
func (f *function) offset(most int) int {
	if f.wild && f.oneIn(10) {
		return pick(f.dice, -1, -8, most+1, most+8, f.between(-600, 600))
	}
	return pick(f.dice, 0, most, f.IntN(most+1)&^7, f.IntN(most+1))
}

// pointer makes p, which is not r1, point somewhere. It may overwrite r1.
func (f *function) pointer(p reg) {
	f.depth++
	defer func() { f.depth-- }()
	switch n := f.IntN(12); {
	case n < 3 && f.depth <= maxDepth+1:
		f.either(func() { f.pointer(p) }, func() { f.pointer(p) })
	case n == 3 && f.depth <= maxDepth+1:
		for i := range 2 {
			f.pointer(p)
			f.emit("%s = r%d", memory(8, frame, tableAt+8*i), p)
		}
		f.emit("r1 = r%d; r1 &= 8; r1 += r10; r%d = %s", f.src(), p, memory(8, tmp, tableAt))
	case n < 6 && len(f.pointers) > 0:
		f.emit("r%d = r%d", p, pick(f.dice, f.pointers...))
	case n < 7 && f.typ != Raw:
		f.emit("ld_pseudo r%d, 3, %d; r%[1]d += %[3]d", p, pick(f.dice, dataSection, dataSection, bssSection, bssSection, readOnlySection), f.offset(sectionSize-pointee))
	case n%2 == 0:
		f.emit("r%d = r%d", p, f.input(p))
		f.advance(p, f.inputOffset())
	default:
		f.emit("r%d = r10; r%[1]d += %d", p, numbersAt)
		f.advance(p, f.offset(-numbersAt-pointee))
	}
}

// advance adds to p an offset, or an index that does not exceed it.
func (f *function) advance(p reg, offset int) {
	mask := pick(f.dice, 1, 7, 8, 12, 15, 24)
	switch {
	case f.wild && f.oneIn(10):
		f.emit("r%d %s= r%d", p, pick(f.dice, "+", "-"), f.src())
	case mask > offset || f.oneIn(2):
	case f.oneIn(4):
		f.emit("r1 = r%d; r1 &= %d; r%d -= r1", f.src(), mask, p)
	default:
		f.emit("r1 = r%d; r1 &= %d; r1 += r%d; r%[3]d = r1", f.src(), mask, p)
		offset -= mask
	}
	f.emit("r%d += %d", p, offset)
}

// hold keeps a pointer across other statements, perhaps spilled, perhaps joined with null.
func (f *function) hold() {
	f.take(func(p reg) {
		done, nullable := f.label(), f.oneIn(3)
		if nullable {
			f.emit("r%d = %d", p, pick(f.dice, 0, 0, 0, f.nearly(0)))
			f.maybe(func() { f.pointer(p) })
		} else {
			f.pointer(p)
		}
		if f.oneIn(3) {
			slot := memory(8, frame, spillsAt+8*int(p-base))
			if f.wild && f.oneIn(2) {
				slot = memory(8, pick(f.dice, frame, frame, base), pick(f.dice, -8, -16, -28, 0, 8))
			}
			f.emit("%s = r%d", slot, p)
			f.block()
			f.emit("r%d = %s", p, slot)
		}
		if nullable && !f.oneIn(8) {
			f.emit("if r%d == 0 goto %s", p, done)
		}
		f.use(p)
		f.place(done)
		f.emit("r%d = r%d", p, f.src())
	})
}

// use writes statements that have a pointer.
func (f *function) use(p reg) {
	outer, exit := f.pointers, f.exit
	// A way out from here would take the pointer for a number.
	f.pointers, f.exit = append(outer[:len(outer):len(outer)], p), f.label()
	f.accessAt(p, f.offset(pointee-8))
	f.block()
	f.access()
	f.place(f.exit)
	f.pointers, f.exit = outer, exit
}

func (f *function) access() {
	p, at := f.somewhere()
	f.accessAt(p, at+f.offset(pointee-8))
}

func (f *function) accessAt(p reg, at int) {
	switch size := f.size(); f.IntN(7) {
	case 0, 1:
		f.emit("%s = r%d", memory(size, p, at), f.src())
	case 2:
		f.emit("%s = %d", memory(size, p, at), pick(f.dice, 0, f.immediate()))
	case 3:
		f.emit("r%d = *(s%d *)(r%d %+d)", f.dst(), 8*min(size, 4), p, at)
	default:
		f.emit("r%d = %s", f.dst(), memory(size, p, at))
	}
}

func (f *function) stackTraffic() {
	for range f.between(2, 5) {
		f.accessAt(frame, pick(f.dice, -8, -16, -f.between(8, 24)))
	}
}

// pieces cuts a word into parts, and calls each with its place and its shift, in any order.
func (f *function) pieces(each func(size, at, shift int)) {
	whole, bigEndian := 2<<f.IntN(3), f.oneIn(2)
	size := min(pick(f.dice, 1, 1, 2, 4), whole/2)
	for _, i := range f.Perm(whole / size) {
		shift := i * size
		if bigEndian {
			shift = whole - size - shift
		}
		each(size, i*size, 8*max(f.nearly(shift), 0))
	}
}

func (f *function) joinedLoads() {
	p, start := f.somewhere()
	d := f.dst()
	f.emit("r%d = 0", d)
	f.pieces(func(size, at, shift int) {
		f.emit("r1 = %s; r1 <<= %d; r%d |= r1", memory(size, p, start+at), shift, d)
		if f.oneIn(20) {
			f.accessAt(p, start)
		}
	})
}

func (f *function) splitStores() {
	p, start := f.somewhere()
	from := f.src()
	f.pieces(func(size, at, shift int) {
		f.emit("r1 = r%d; r1 >>= %d; %s = r1", from, shift, memory(size, p, start+at))
		if f.oneIn(20) {
			f.accessAt(p, start)
		}
	})
}

// copyRun copies or clears memory, which may overlap, in a few moves.
func (f *function) copyRun() {
	f.take(func(to reg) {
		f.pointer(to)
		from, start := f.somewhere()
		size, clears, loadsFirst := f.size(), f.oneIn(3), f.oneIn(3)
		var stores []string
		for n, i := range f.Perm(min(f.between(2, 4), pointee/size)) {
			via, target := tmp, memory(size, to, i*size)
			if loadsFirst {
				via = f.free[n]
			}
			if clears {
				f.emit("%s = 0", target)
				continue
			}
			f.emit("r%d = %s", via, memory(size, from, start+i*size))
			if loadsFirst {
				stores = append(stores, fmt.Sprintf("%s = r%d", target, via))
			} else {
				f.emit("%s = r1", target)
			}
		}
		for _, store := range stores {
			f.emit("%s", store)
		}
		f.emit("r%d = r%d", to, f.dst())
	})
}

func (f *function) atomic() {
	p, start := f.somewhere()
	bits, w, suffix := 64, "r", "_64"
	if f.oneIn(2) {
		bits, w, suffix = 32, "w", "32_32"
	}
	at, value := fmt.Sprintf("r%d %+d", p, start&^7+8*f.IntN(2)), fmt.Sprint(w, f.dst())
	switch f.IntN(7) {
	case 0, 1:
		f.emit("lock *(u%d *)(%s) %s= %s", bits, at, pick(f.dice, "+", "|", "&", "^"), value)
	case 2:
		f.emit("%s = atomic_fetch_%s((u%d *)(%s), %[1]s)", value, pick(f.dice, "add", "or", "and", "xor"), bits, at)
	case 3:
		f.emit("%s = xchg%s(%s, %[1]s)", value, suffix, at)
	case 4:
		if f.oneIn(2) {
			f.emit("r0 = *(u%d *)(%s)", bits, at)
		}
		f.emit("%s0 = cmpxchg%s(%s, %[1]s0, %[4]s)", w, suffix, at, value)
	case 5:
		f.emit("%s = load_acquire((u%d *)(%s))", value, bits, at)
	default:
		f.emit("store_release((u%d *)(%s), %s)", bits, at, value)
	}
}

func (f *function) legacyLoad() {
	bits := 8 << f.IntN(3)
	switch f.IntN(4) {
	case 0:
		f.emit("r0 = *(u%d *)skb[%d]", bits, f.offset(inputSize-4))
	case 1:
		f.emit("r0 = *(u%d *)skb[r%d %+d]", bits, f.src(), f.between(-8, 8))
	default:
		f.emit("r1 = r%d; r1 &= 31; r0 = *(u%d *)skb[r1 %+d]", f.src(), bits, f.offset(32))
	}
}

// end makes r point to the end of the input.
func (f *function) end(r reg) {
	if f.context {
		f.emit("r%d = %s", r, memory(4, base, f.fields().end))
	} else {
		f.emit("r%d = r%d; r%[1]d += r%[3]d", r, base, length)
	}
}

// testedAccess tests bounds first, in one of the ways that C does, and not always rightly.
func (f *function) testedAccess() {
	index, skip, size := f.dst(), f.label(), f.size()
	at, beyond := f.IntN(8), pick(f.dice, ">", ">", ">=", "s>")
	f.emit("r%d &= %d", index, pick(f.dice, 7, 63, 127, 0xffff))
	switch need := f.nearly(at + size); {
	case f.context || f.oneIn(3):
		f.end(tmp2)
		f.emit("r1 = r%d; r1 += r%d; r1 += %d; if r1 %s r2 goto %s", f.input(tmp), index, need, beyond, skip)
	case f.oneIn(2):
		f.emit("r1 = r%d; %s1 += %d; if %[2]s1 %[4]s %[2]s9 goto %[5]s", index, f.width(), need, beyond, skip)
	default:
		f.emit("r1 = r9; r1 -= r%d; if r1 %s %d goto %s", index, pick(f.dice, "s<", "s<", "<", "s<="), need, skip)
	}
	f.emit("r2 = r%d; r2 += r%d", f.input(tmp2), index)
	f.accessAt(tmp2, at)
	f.place(skip)
}

func (f *function) comparePointers() {
	f.take(func(p reg) {
		skip := f.label()
		f.pointer(p)
		if f.wild && f.oneIn(2) {
			f.pointer(tmp2)
		} else {
			f.emit("r2 = r%d; r1 = r%d; r1 &= 7; r2 += r1; r%[1]d += %[3]d", p, f.src(), f.IntN(8))
		}
		f.emit("if r%d %s r2 goto %s; r0 += 1", p, pick(f.dice, "==", "!=", "<", ">=", "s>"), skip)
		f.place(skip)
		f.emit("r%d -= r2", p)
	})
}
