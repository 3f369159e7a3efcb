package synth

func arithmeticKinds() []func(*function) {
	return []func(*function){
		(*function).alu, (*function).chain, (*function).chain, (*function).narrow, (*function).shiftPair,
		(*function).rotate, (*function).remainder, (*function).swap,
	}
}

func (f *function) alu() { f.operate(f.dst()) }

func (f *function) operate(d reg) {
	w := f.width()
	switch f.IntN(16) {
	case 0:
		f.emit("r%d = %#x ll", d, f.constant())
	case 1:
		f.emit("%s%d = -%[1]s%[2]d", w, d)
	case 2:
		f.emit("r%d = %s%d r%[1]d", d, pick(f.dice, "be", "le", "bswap"), 16<<f.IntN(3))
	case 3:
		f.emit("%s%d = (s%d)%[1]s%[4]d", w, d, 8<<f.IntN(map[string]int{"w": 2, "r": 3}[w]), f.src())
	case 4:
		f.emit("r1 = %#x ll; r%d %s= r1", f.constant(), d, pick(f.dice, "&", "&", "|", "^", "+", "*", "/", "s/"))
	case 5, 6:
		f.emit("%s%d %s= %d", w, d, pick(f.dice, "<<", ">>", "s>>"), pick(f.dice, 1, 2, 8, 16, 24, 31, 32, 48, 56, 63, f.IntN(70)))
	default:
		op := pick(f.dice, "+", "+", "-", "-", "*", "/", "%", "s/", "s%", "&", "&", "|", "^", "<<", ">>", "s>>", "")
		f.emit("%s%d %s= %s", w, d, op, f.operand(w))
	}
}

// chain makes one long expression.
func (f *function) chain() {
	d := f.dst()
	for range f.between(2, 6) {
		f.operate(d)
	}
}

// narrow gives a register a range that the compiler knows.
func (f *function) narrow() {
	d := f.dst()
	f.emit("r%d = r%d; r%[1]d &= %[3]d", d, f.src(), pick(f.dice, 1, 3, 7, 0x18, 0x7f, 0xff, 0xffff, 0x7fffffff))
	if f.oneIn(2) {
		f.emit("r%d += %d", d, f.immediate())
	}
}

func (f *function) shiftPair() {
	w, n := f.width(), pick(f.dice, 8, 16, 24, 32, 32, 48, 56, f.IntN(64))
	shifts := pick(f.dice, [2]string{"<<", ">>"}, [2]string{"<<", "s>>"}, [2]string{">>", "<<"}, [2]string{"s>>", "s>>"})
	f.emit("%s%d %s= %d; %[1]s%[2]d %[5]s= %[6]d", w, f.dst(), shifts[0], n, shifts[1], pick(f.dice, n, n, f.IntN(64)))
}

func (f *function) rotate() {
	w, d, bits := f.width(), f.dst(), 32
	if w == "r" && !f.oneIn(4) {
		bits = 64
	}
	n := f.IntN(bits)
	f.emit("r1 = r%d; %s1 >>= %d; %[2]s%[1]d <<= %[4]d; %[2]s%[1]d |= %[2]s1", d, w, f.nearly(bits-n), n)
}

func (f *function) remainder() {
	w, d := f.width(), f.dst()
	by := f.operand(w)
	f.emit("r1 = r%d; %s1 %s= %s; %[2]s1 *= %[4]s; %[5]s%[1]d -= %[5]s1", d, w, pick(f.dice, "/", "/", "s/"), by, pick(f.dice, w, w, f.width()))
}

// swap loads a field and treats it as network code does.
func (f *function) swap() {
	d, size, skip := f.dst(), 2<<f.IntN(3), f.label()
	load := func() {
		p, at := f.somewhere()
		f.emit("r%d = %s", d, memory(size, p, at+f.IntN(pointee-size)))
	}
	load()
	if f.oneIn(2) {
		f.maybe(func() { pick(f.dice, load, func() { f.emit("r%d = %d", d, f.immediate()) })() })
	}
	f.emit("r1 = r%d", d)
	if f.oneIn(2) {
		f.emit("r1 &= %d", f.immediate())
	}
	f.emit("if r1 %s %d goto %s", pick(f.dice, "==", "!="), pick(f.dice, 0, 1, 0x100, 0x101, f.immediate()), skip)
	f.alu()
	f.place(skip)
	f.emit("r%d = %s%d r%[1]d", d, pick(f.dice, "be", "bswap"), 8*size)
	if f.oneIn(2) {
		p, at := f.somewhere()
		f.emit("%s = r%d", memory(size, p, at), d)
	}
}
