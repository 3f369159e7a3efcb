package synth

import (
	"fmt"
	"slices"
)

func controlKinds() []func(*function) {
	return []func(*function){
		(*function).branch, (*function).branch, (*function).ladder, (*function).selection, (*function).leave,
		(*function).search, (*function).countedLoop, (*function).countedLoop, (*function).scan, (*function).walk,
		(*function).tangle, (*function).mayGoto,
	}
}

var comparisons = []string{"==", "!=", "<", "<=", ">", ">=", "s<", "s<=", "s>", "s>=", "&"}

func (f *function) condition() string {
	w := f.width()
	return fmt.Sprintf("%s%d %s %s", w, f.src(), pick(f.dice, comparisons...), f.operand(w))
}

func (f *function) maybe(then func()) {
	skip := f.label()
	for range pick(f.dice, 1, 1, 1, 2) {
		f.emit("if %s goto %s", f.condition(), skip)
	}
	then()
	f.place(skip)
}

func (f *function) either(one, other func()) {
	done := f.label()
	f.maybe(func() {
		one()
		f.emit("goto %s", done)
	})
	other()
	f.place(done)
}

func (f *function) branch() {
	if f.oneIn(2) {
		f.maybe(f.block)
	} else {
		f.either(f.block, f.block)
	}
}

// ladder tests two related registers again and again, so that earlier tests bear on later ones.
func (f *function) ladder() {
	x, y, ends := f.src(), f.src(), []string{f.label(), f.label(), f.label()}
	for range f.between(2, 6) {
		w := pick(f.dice, "r", "r", "w")
		f.emit("r1 = r%d; r2 = r%d; %s%d += %d", pick(f.dice, x, y), pick(f.dice, x, y), pick(f.dice, w, "r"), f.between(1, 2), pick(f.dice, 0, 1, -1, f.immediate()))
		f.emit("if %s1 %s %s goto %s", w, pick(f.dice, comparisons...), pick(f.dice, w+"2", fmt.Sprint(f.immediate())), pick(f.dice, ends...))
		if f.oneIn(3) {
			f.alu()
		}
	}
	for _, end := range ends {
		f.emit("r0 += %d", f.between(1, 100))
		f.place(end)
	}
}

// selection sets a flag on two paths, and then tests it.
func (f *function) selection() {
	d, skip := f.dst(), f.label()
	set := func() { f.emit("r%d = %s", d, pick(f.dice, "0", "1", "2", f.operand("r"))) }
	set()
	f.maybe(func() { f.branchOr(set) })
	f.emit("if r%d %s %d goto %s", d, pick(f.dice, comparisons...), f.IntN(3), skip)
	f.block()
	f.place(skip)
}

func (f *function) branchOr(last func()) {
	if f.oneIn(2) {
		f.block()
	}
	last()
}

// leave ends the function, or the loop round or pointer's life that it is in.
func (f *function) leave() {
	f.maybe(func() {
		if f.oneIn(2) {
			f.emit("r0 = %s", f.operand("r"))
		}
		f.emit("goto %s", f.exit)
	})
}

// search is a switch as a binary search.
func (f *function) search() {
	tag, w, done := f.dst(), f.width(), f.label()
	f.emit("r%d &= %d", tag, pick(f.dice, 7, 15, 15, 0xff, -1))
	arms := []string{f.label(), f.label(), f.label(), done}
	values := f.Perm(12)[:f.between(3, 7)]
	slices.Sort(values)
	var split func(values []int)
	split = func(values []int) {
		if len(values) <= f.between(1, 3) {
			for _, value := range values {
				f.emit("if %s%d == %d goto %s", w, tag, value, pick(f.dice, arms...))
			}
			f.emit("goto %s", pick(f.dice, arms[0], arms[0], arms[0], arms[0], arms[0], arms[1]))
			return
		}
		half, upper := len(values)/2, f.label()
		f.emit("if %s%d %s %d goto %s", w, tag, pick(f.dice, ">", "s>", ">="), f.nearly(values[half-1]), upper)
		split(values[:half])
		f.place(upper)
		split(values[half:])
	}
	split(values)
	for _, arm := range arms[:3] {
		f.place(arm)
		pick(f.dice, f.alu, f.block)()
		if !f.oneIn(4) {
			f.emit("goto %s", done)
		}
	}
	f.place(done)
}

// loop writes a loop with its test first, last, or both, as compilers rotate it.
// Stay jumps to a label if another round is due.
func (f *function) loop(stay func(label string), round, step func()) {
	head, test, done, exit := f.label(), f.label(), f.label(), f.exit
	switch f.IntN(3) {
	case 0:
		f.emit("goto %s", test)
	case 1:
		stay(head)
		f.emit("goto %s", done)
	}
	f.place(head)
	next := f.label()
	f.exit = pick(f.dice, done, next)
	round()
	f.exit = exit
	f.place(next)
	step()
	f.place(test)
	stay(head)
	f.place(done)
}

func (f *function) countedLoop() {
	f.take(func(i reg) {
		w, start, rounds := pick(f.dice, "r", "r", "w"), pick(f.dice, 0, 0, 0, 1, 8, -3, int(f.immediate())), f.IntN(9)
		step := pick(f.dice, 1, 1, 1, 2, 3, 4, 8, -1, -1, -2)
		compare := pick(f.dice, "<", "<=", "s<", "s<=", "!=")
		if step < 0 {
			start, compare = start-step*rounds, pick(f.dice, ">", "s>", "s>=", "!=")
		}
		if f.oneIn(25) {
			compare = pick(f.dice, comparisons...)
		}
		f.emit("%s%d = %d", w, i, int32(start))
		if f.oneIn(5) {
			f.emit("r1 = r%d; r1 &= 3; r1 *= %d; %s%d += %[3]s1", f.src(), step, w, i)
		}
		limit := fmt.Sprint(int32(start + step*(rounds+pick(f.dice, 4, 4, 4, 1, 0))))
		if f.oneIn(4) && step > 0 && start >= 0 && !f.context {
			limit = w + "9"
		}
		f.counters = append(slices.Clip(f.counters), i)
		extend := pick(f.dice, "", "", "", "r1 <<= 32; r1 >>= 32; ", "r1 <<= 32; r1 s>>= 32; ")
		f.loop(func(label string) {
			f.emit("r1 = r%d; %sif %s1 %s %s goto %s", i, extend, w, compare, limit, label)
		}, func() {
			if start >= 0 && start < pointee && f.oneIn(2) {
				f.indexed(i)
			}
			f.block()
		}, func() { f.emit("%s%d += %d", w, i, step) })
	})
}

// indexed reaches into the input or the stack by an index that nothing masks.
func (f *function) indexed(i reg) {
	if f.oneIn(2) && f.typ == Raw {
		f.emit("r2 = r10; r2 += r%d", i)
		f.accessAt(tmp2, numbersAt)
		return
	}
	f.emit("r2 = r%d; r2 += r%d", f.input(tmp2), i)
	f.accessAt(tmp2, 0)
}

// scan counts up to the length of the input.
func (f *function) scan() {
	if f.context {
		f.walk()
		return
	}
	f.take(func(i reg) {
		size, w := f.size(), pick(f.dice, "r", "r", "w")
		need, compare := f.nearly(size), pick(f.dice, "<=", "s<=", "<")
		if size == 1 && f.oneIn(2) {
			need, compare = 0, pick(f.dice, "<", "s<", "!=")
		}
		f.emit("r%d = %d", i, pick(f.dice, 0, 0, 1))
		f.counters = append(slices.Clip(f.counters), i)
		f.loop(func(label string) {
			f.emit("r1 = r%d; %s1 += %d; if %[2]s1 %[4]s %[2]s9 goto %[5]s", i, w, need, compare, label)
		}, func() {
			f.emit("r2 = r6; r2 += r%d; r1 = %s; r0 += r1", i, memory(size, tmp2, 0))
			f.branchOr(f.alu)
		}, func() { f.emit("%s%d += %d", w, i, pick(f.dice, size, size, 1, 5)) })
	})
}

// walk moves a pointer to the end of the input.
func (f *function) walk() {
	f.take(func(p reg) {
		size := f.size()
		need, compare := f.nearly(size), pick(f.dice, "<=", "<=", "<")
		f.emit("r%d = r%d", p, f.input(p))
		f.loop(func(label string) {
			f.end(tmp2)
			f.emit("r1 = r%d; r1 += %d; if r1 %s r2 goto %s", p, need, compare, label)
		}, func() {
			f.emit("r1 = %s; r0 += r1", memory(size, p, 0))
			f.branchOr(f.alu)
		}, func() {
			f.emit("r%d += %d", p, size)
			if f.oneIn(3) {
				f.emit("r1 = r%d; r1 &= 7; r%d += r1", f.src(), p)
			}
		})
		f.emit("r%d -= r%d", p, f.input(tmp))
	})
}

// tangle jumps among a few blocks at will, which makes loops with several entries.
func (f *function) tangle() {
	f.take(func(fuel reg) {
		labels := make([]string, f.between(2, 5))
		for i := range labels {
			labels[i] = f.label()
		}
		done := f.label()
		f.emit("r%d = %d; if %s goto %s", fuel, f.between(3, 12), f.condition(), pick(f.dice, labels...))
		f.counters = append(slices.Clip(f.counters), fuel)
		for _, label := range labels {
			f.place(label)
			pick(f.dice, f.alu, f.access, f.block)()
			if !f.wild || !f.oneIn(6) {
				f.emit("r%d -= 1; if r%[1]d s<= 0 goto %s", fuel, done)
			}
			f.emit("if %s goto %s", f.condition(), pick(f.dice, labels...))
			if f.oneIn(4) {
				f.emit("%s %s", pick(f.dice, "goto", "gotol"), pick(f.dice, labels...))
			}
		}
		f.place(done)
	})
}

func (f *function) mayGoto() {
	f.take(func(i reg) {
		head, done := f.label(), f.label()
		f.emit("r%d = r%d; r%[1]d &= 7", i, f.src())
		f.place(head)
		f.emit("may_goto %s", done)
		f.branchOr(f.alu)
		f.emit("r%d -= 1; if r%[1]d s> 0 goto %s", i, head)
		f.place(done)
	})
}
