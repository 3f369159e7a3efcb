package synth

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// reg is a register. A statement may use r1 and r2 as it likes, r6 and r9 keep
// the function's first two arguments, and the others hold numbers unless a
// statement has taken them for a pointer or a counter.
type reg int

const (
	tmp    reg = 1
	tmp2   reg = 2
	base   reg = 6
	length reg = 9
	frame  reg = 10
)

// The parts of a frame, as offsets from its end.
const (
	numbersAt = -64  // numbers of every width
	spillsAt  = -96  // three pointers, and a gap
	tableAt   = -128 // two pointers that are reached by an index
	keyAt     = -160
)

// program is what the functions of one program share.
type program struct {
	dice
	typ    Type
	wild   bool // may break the rules: mix pointers and numbers, or reach out of bounds
	labels int
	funcs  []*function
	// statements has each kind as often as this program favours it.
	statements []func(*function)
}

type function struct {
	*program
	name     string
	text     strings.Builder
	free     []reg // hold numbers, and may be overwritten
	counters []reg // hold numbers, and must stay
	pointers []reg // point to at least pointee bytes
	context  bool  // r6 is a context, not memory
	depth    int   // of statements and calls
	exit     string
}

func extended(d dice, t Type) string {
	p := &program{dice: d, typ: t, wild: t == Raw && d.oneIn(3)}
	kinds := slices.Concat(arithmeticKinds(), memoryKinds(), controlKinds(), callKinds())
	// A few kinds at a time meet each other more often than all at once would.
	p.statements = []func(*function){(*function).alu, (*function).access}
	for range d.between(1, 7) {
		p.statements = append(p.statements, pick(d, kinds...))
	}
	if t != Raw {
		for range d.between(1, 4) {
			p.statements = append(p.statements, pick(d, objectKinds()...))
		}
	}
	var out strings.Builder
	if d.oneIn(4) {
		out.WriteString(".bigendian\n")
	}
	main := p.newFunction(0)
	main.context = t != Raw
	main.body(d.between(2, 8), main.returnNumber)
	for _, f := range p.funcs {
		out.WriteString(f.text.String())
	}
	return out.String()
}

func (p *program) newFunction(depth int) *function {
	f := &function{program: p, name: fmt.Sprint("f", len(p.funcs)), depth: depth, free: []reg{0, 3, 4, 5, 7, 8}, exit: p.label()}
	p.funcs = append(p.funcs, f)
	f.place(f.name)
	return f
}

func (p *program) label() string {
	p.labels++
	return fmt.Sprint("l", p.labels)
}

// emit writes instructions, which semicolons part.
var helperName = regexp.MustCompile(`\bbpf_\w+`)

// emit adds instructions, in which a helper may be written by its name in C.
func (f *function) emit(format string, args ...any) {
	text := helperName.ReplaceAllStringFunc(fmt.Sprintf(format, args...), func(name string) string {
		return fmt.Sprint(linux.HelperByName(strings.TrimPrefix(name, "bpf_")).ID)
	})
	f.text.WriteString(strings.ReplaceAll(text, "; ", "\n") + "\n")
}

func (f *function) place(label string) { f.emit("%s:", label) }

func (f *function) body(statements int, finish func()) {
	f.emit("r%d = r1; r%d = r2", base, length)
	if f.context {
		f.emit("r%d = %d", length, f.IntN(inputSize))
	}
	f.refill(f.free...)
	for range statements {
		f.statement()
	}
	f.place(f.exit)
	finish()
}

// refill gives some of the registers values that the compiler cannot know.
func (f *function) refill(regs ...reg) {
	for _, r := range regs {
		if slices.Contains(f.free, r) && !f.oneIn(3) {
			size := f.size()
			f.emit("r%d = %s", r, memory(size, f.input(tmp), f.IntN(pointee/size)*size))
		}
	}
}

// returnNumber makes the result depend on most registers and some of the stack.
func (f *function) returnNumber() {
	for _, r := range f.free[1:] {
		if !f.oneIn(3) {
			f.emit("r0 *= 31; r0 += r%d", r)
		}
	}
	for range f.IntN(3) {
		f.emit("r1 = %s; r0 ^= r1", memory(8, frame, -8*f.between(1, 4)))
	}
	if f.context {
		f.emit("r1 = r0; r1 >>= 32; r0 ^= r1")
	}
	f.emit("exit")
}

const maxDepth = 3

func (f *function) statement() {
	if f.depth > maxDepth || f.labels > 24 {
		pick(f.dice, f.statements[:2]...)(f)
		return
	}
	pick(f.dice, f.statements...)(f)
}

func (f *function) block() {
	f.depth++
	for range f.between(1, 3) {
		f.statement()
	}
	f.depth--
}

func (f *function) dst() reg { return pick(f.dice, f.free...) }

func (f *function) src() reg {
	if f.wild && f.oneIn(25) {
		return reg(f.IntN(11))
	}
	return pick(f.dice, slices.Concat(f.free, f.counters, f.counters, []reg{length})...)
}

// take lends use a register that survives calls, if one is left, and else writes arithmetic.
func (f *function) take(use func(r reg)) {
	r := f.free[len(f.free)-1]
	if r < base {
		f.alu()
		return
	}
	free, counters, pointers := f.free, f.counters, f.pointers
	f.free = free[:len(free)-1]
	use(r)
	f.free, f.counters, f.pointers = free, counters, pointers
}

// width returns the letter of a 64-bit or a 32-bit register.
func (f *function) width() string { return pick(f.dice, "r", "w") }

// operand returns a register or an immediate.
func (f *function) operand(width string) string {
	if f.oneIn(2) {
		return fmt.Sprint(f.immediate())
	}
	return fmt.Sprint(width, f.src())
}

// nearly returns n, but now and then a neighbour, to test where a rule stops applying.
func (f *function) nearly(n int) int {
	if f.oneIn(12) {
		return n + pick(f.dice, -1, 1)
	}
	return n
}

func memory(size int, pointer reg, offset int) string {
	return fmt.Sprintf("*(u%d *)(r%d %+d)", 8*size, pointer, offset)
}
