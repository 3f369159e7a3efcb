// Package dwarffile reads the functions, inlined calls and variables that an
// object's DWARF describes.
//
// Entries are decoded by debug/dwarf. That package does not read location
// lists, and debug/elf applies no relocations for BPF, so both are done here.
// Nothing bounds the work that debug/dwarf does on hostile input, as when many
// entries share one long list, so every step draws on one budget.
package dwarffile

import (
	"debug/dwarf"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

const (
	// maxSteps bounds the attributes, list entries and bytes of expressions that
	// are read. Cilium's largest objects take about a tenth of it.
	maxSteps = 4 << 20
	maxDepth = 128 // of the tree of entries
)

var errLimit = errors.New("it is too large or too deeply nested")

// Range is the slots of a section from From up to To.
type Range struct {
	Section  *elffile.Section
	From, To int
}

// File is what an object's DWARF describes.
type File struct {
	Funcs []*Func
	Enums []*btf.Enum // also those that no variable has, which BTF leaves out
}

// Func is a function with code of its own.
type Func struct {
	Source    *ir.SourceFunc
	Code      Range
	Calls     []Call // each after the one that it lies in
	Locations []Location

	// Reshaped says that the compiler has dropped or changed parameters.
	Reshaped bool
}

// Call is a run of instructions that come from an inlined call.
type Call struct {
	*ir.InlinedCall
	Range
}

// Location says where a local, or a piece of it, is before each instruction of a range.
type Location struct {
	Local *ir.Local
	Range
	Place
}

// Place is a register plus an offset, or the memory at that address.
type Place struct {
	Reg         isa.Register
	Offset      int64
	InMemory    bool
	Start, Size int // the piece, in bytes; both 0 for the whole
}

type reader struct {
	file    *elffile.File
	order   binary.ByteOrder
	data    map[string][]byte // relocated sections, by their name without ".debug_"
	entries map[dwarf.Offset]*entry
	types   *converter
	sources map[*entry]*ir.SourceFunc
	steps   int
}

// Read returns nothing if the file has no DWARF. Where a type
// is also among known, it is that very one. Types have finite depth, as those of known do.
func Read(file *elffile.File, known *btffile.Types) (described File, err error) {
	defer func() {
		// debug/dwarf does not promise to survive every malformed input.
		if cause := recover(); cause != nil {
			described, err = File{}, fmt.Errorf("it is malformed: %v", cause)
		}
	}()
	r := &reader{file: file, order: file.Order, entries: map[dwarf.Offset]*entry{}, sources: map[*entry]*ir.SourceFunc{}}
	if err := r.loadSections(); err != nil || len(r.data["info"]) == 0 {
		return File{}, err
	}
	roots, err := r.readEntries()
	if err != nil {
		return File{}, err
	}
	r.types = &converter{reader: r, known: known, made: map[*entry]btf.Type{}}
	for _, e := range roots {
		if e.Tag == dwarf.TagEnumerationType {
			described.Enums = append(described.Enums, &btf.Enum{Values: enumerators(e)})
		} else if f := r.function(e); f != nil {
			described.Funcs = append(described.Funcs, f)
		}
	}
	if !r.types.finish() || !r.spend(0) {
		return File{}, errLimit
	}
	return described, nil
}

// spend reports whether the budget has some more steps.
func (r *reader) spend(steps int) bool {
	r.steps += steps
	return r.steps <= maxSteps
}
