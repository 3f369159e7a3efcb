package synth

import "fmt"

// These statements are what compilers make of bitfields, and of structs that
// are compared or swapped. With types, they become accesses to members again.

// bitsIn returns a run of bits in a number of some bytes.
func (f *function) bitsIn(size int) (shift int, mask uint64) {
	width := pick(f.dice, 1, 1, 2, 3, 4, 4, 8, 12)
	width = min(width, 8*size)
	return f.IntN(min(8*size, 24) - width + 1), 1<<width - 1
}

func (f *function) readBits() {
	p, start := f.somewhere()
	size := pick(f.dice, 1, 1, 2, 4)
	shift, mask := f.bitsIn(size)
	to := f.dst()
	f.emit("r%d = %s", to, memory(size, p, start+size*f.IntN(pointee/size)))
	if f.oneIn(2) {
		f.emit("r%[1]d >>= %[2]d; r%[1]d &= %[3]d", to, shift, mask)
	} else {
		f.emit("r%d &= %d", to, mask<<shift)
	}
}

func (f *function) writeBits() {
	f.take(func(value reg) {
		size := pick(f.dice, 1, 1, 2, 4)
		shift, mask := f.bitsIn(size)
		f.emit("r%[1]d = %[2]s; r%[1]d &= %[3]d; r%[1]d <<= %[4]d", value, f.operand("r"), mask, shift)
		p, start := f.somewhere()
		place := memory(size, p, start+size*f.IntN(pointee/size))
		f.emit("r1 = %s; r1 &= %d; r1 |= r%d; %[1]s = r1", place, ^int64(mask<<shift), value)
	})
}

func (f *function) compareRun() {
	f.take(func(x reg) {
		f.pointer(x)
		y, start := f.somewhere()
		size, other, differ := f.size(), f.dst(), f.label()
		withZero := f.oneIn(3)
		for i := range min(pick(f.dice, 2, 2, 4), pointee/size) {
			if withZero {
				f.emit("r1 = %s; if r1 != 0 goto %s", memory(size, x, i*size), differ)
			} else {
				f.emit("r1 = %s; r%d = %s; if r1 != r%[2]d goto %[4]s", memory(size, x, i*size), other, memory(size, y, start+i*size), differ)
			}
		}
		f.emit("r%d += 1; %s:; r%d = 0; r%d = 0", f.dst(), differ, other, x)
	})
}

// swapRun exchanges two runs of bytes in pieces, and may look at them on the way.
func (f *function) swapRun() {
	f.take(func(x reg) {
		f.pointer(x)
		size := pick(f.dice, 2, 4, 4)
		for i := range 2 {
			f.emit("r%d = %s", f.free[i], memory(size, x, i*size))
		}
		steps := []string{fmt.Sprintf("r1 = %s; r%d ^= r1", memory(1, x, f.IntN(pointee)), f.free[2])}[:f.IntN(4)/3]
		for i := range 2 {
			low, high := memory(size, x, i*size), memory(size, x, (2+i)*size)
			steps = append(steps, fmt.Sprintf("r1 = %s; %s = r1; %[1]s = r%[3]d", high, low, f.free[i]))
		}
		for _, i := range f.Perm(len(steps)) {
			f.emit("%s", steps[i])
		}
		f.emit("r%d = 0", x)
	})
}
