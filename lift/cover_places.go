package lift

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// places says where a function's instructions are, for a report of coverage.
type places struct {
	first int // how many instructions the input has before it
	pos   []ir.Pos
}

// placesOf has an entry for each function of obj, and for nil its classic
// filter. A function without source lines gets those of the disassembly.
func placesOf(obj *object.Object) map[*object.Func]places {
	all, first := map[*object.Func]places{}, 0
	var listed []*ir.Line
	add := func(f *object.Func, pos []ir.Pos) {
		if !slices.ContainsFunc(pos, func(p ir.Pos) bool { return p.Line != nil }) {
			if listed == nil {
				listed = disassembly(obj)
			}
			for i := range pos {
				pos[i].Line = listed[first+i]
			}
		}
		all[f] = places{first, pos}
		first += len(pos)
	}
	for _, p := range obj.Programs {
		if p.Func == nil {
			pos := make([]ir.Pos, len(p.Classic))
			for i := range pos {
				pos[i].Insn = i
			}
			add(nil, pos)
		}
	}
	for _, f := range obj.Funcs {
		pos := make([]ir.Pos, len(f.Code))
		for i, insn := range f.Code {
			pos[i] = position(insn)
		}
		add(f, pos)
	}
	return all
}

var listedInstruction = regexp.MustCompile(`^( *\d+: |\(\d+\) )`)

// disassembly returns each instruction's line of what disasm prints, as if that
// were saved under the input's name and ".asm". Go would assemble a ".s".
func disassembly(obj *object.Object) (lines []*ir.Line) {
	file := cmp.Or(obj.File, "input") + ".asm"
	for i, text := range strings.Split(obj.Assembly(), "\n") {
		if listedInstruction.MatchString(text) {
			lines = append(lines, &ir.Line{File: file, Path: file, Number: i + 1, Text: strings.Join(strings.Fields(text), " ")})
		}
	}
	return lines
}

// own returns the places from first to last, without a line that the block may
// only have inherited. BTF has no record for an instruction that the compiler
// made up, so one at the start of a block seems to belong to the block above,
// whose line would then count as run.
func (p places) own(first, last int) []ir.Pos {
	pos := slices.Clone(p.pos[first : last+1])
	for i := 0; first > 0 && i < len(pos) && pos[i].Line == p.pos[first-1].Line; i++ {
		pos[i].Line = nil
	}
	return pos
}

// nearest returns the line of instruction i, or else the closest before it, or else the first.
func (p places) nearest(i int) *ir.Line {
	for _, pos := range slices.Backward(p.pos[:i+1]) {
		if pos.Line != nil {
			return pos.Line
		}
	}
	return p.pos[slices.IndexFunc(p.pos, func(pos ir.Pos) bool { return pos.Line != nil })].Line
}
