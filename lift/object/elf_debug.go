package object

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/dwarffile"
)

// Location says where a local, or a piece of it, is: it is Reg plus Offset, or
// lies in memory at that address.
type Location struct {
	Local       *ir.Local
	Reg         isa.Register
	Offset      int64
	InMemory    bool
	Start, Size int // the piece, in bytes; both 0 for the whole

	// Spilled marks a slot that the code never takes the address of. clang does
	// not notice when it reuses one, so such a location is true only at its start.
	Spilled bool
}

// LocationsAt returns where the locals are before the instruction at a slot, as
// far as DWARF says. The caller must not change the result.
func (f *Func) LocationsAt(slot int) []*Location {
	if at, ok := find(f.Code, int64(slot)); ok && at < len(f.locations) {
		return f.locations[at]
	}
	return nil
}

// debugStepsPerSlot bounds the work of spreading ranges over their instructions,
// which is otherwise the product of their numbers. Cilium takes about 40.
const debugStepsPerSlot = 512

// readDWARF describes the functions further. Nothing depends on it but names, so it cannot fail.
func (r *elfReader) readDWARF() error {
	described, err := dwarffile.Read(r.file, r.types)
	if err != nil {
		r.Warnings = append(r.Warnings, "DWARF: "+text.Clean(err.Error())+"; going on without it")
	}
	r.Enumerators = map[string]uint64{}
	for _, enum := range slices.Concat(described.Enums, r.types.Enums) {
		for _, member := range enum.Values {
			r.Enumerators[member.Name] = member.Value
		}
	}
	called := calledFuncs(r.Funcs)
	byFunc := map[*Func]*dwarffile.Func{}
	for _, d := range described.Funcs {
		if code := r.code[d.Code.Section]; code != nil && code.starts[d.Code.From] != nil {
			byFunc[code.starts[d.Code.From].Func] = d
		}
	}
	for _, f := range r.starts {
		d := byFunc[f.Func]
		if d != nil && f.Err == nil {
			s := spreader{Func: f.Func, debug: d, steps: debugStepsPerSlot * len(f.Code)}
			s.spreadCalls()
			s.spreadLocations()
			f.Source = d.Source
			f.findFiles()
		}
		if f.Source == nil && f.Proto != nil {
			f.Source = &ir.SourceFunc{Name: f.Name, Proto: f.Proto}
		}
		f.Params = f.passedParams(d, f.global || !called[f.Func])
	}
	return nil
}

// A spreader hands what DWARF says of ranges to the instructions in them.
type spreader struct {
	*Func
	debug *dwarffile.Func
	steps int
}

// span returns the positions in Code of a range, which is empty once the steps are used up.
func (s *spreader) span(code dwarffile.Range) (from, to int) {
	from, _ = find(s.Code, int64(code.From))
	to, _ = find(s.Code, int64(code.To))
	if code.Section != s.debug.Code.Section || to-from > s.steps {
		return 0, 0
	}
	s.steps -= to - from
	return from, to
}

func (s *spreader) spreadCalls() {
	for _, call := range s.debug.Calls {
		from, to := s.span(call.Range)
		for at := from; at < to; at++ {
			s.Code[at].Inlined = call.InlinedCall
		}
	}
}

func (s *spreader) spreadLocations() {
	used, addressed := frameOffsets(s.Code)
	bias := frameBias(used, s.debug.Locations)
	s.locations = make([][]*Location, len(s.Code))
	var all []*Location
	for _, l := range s.debug.Locations {
		location := &Location{Local: l.Local, Reg: l.Reg, Offset: l.Offset, InMemory: l.InMemory, Start: l.Start, Size: l.Size}
		if l.Reg == isa.R10 {
			location.Offset -= bias
			location.Spilled = l.InMemory && location.Offset%8 == 0 && !addressed[location.Offset-int64(l.Start)]
		}
		from, to := s.span(l.Range)
		for at := from; at < to; at++ {
			s.locations[at] = append(s.locations[at], location)
		}
		all = append(all, location)
	}
	s.FrameLocals = frameLocals(all)
}

// findFiles gives each source function the file of the line that comes first
// after its declaration, which saves reading DWARF's own table of lines.
func (f *Func) findFiles() {
	lines := map[*ir.SourceFunc][]*ir.Line{}
	for _, i := range f.Code {
		source := f.Source
		if i.Inlined != nil {
			source = i.Inlined.Func
		}
		if i.Line != nil && i.Line.Number >= source.Line && source.File == "" {
			lines[source] = append(lines[source], i.Line)
		}
	}
	for source, own := range lines {
		source.File = slices.MinFunc(own, func(a, b *ir.Line) int { return cmp.Compare(a.Number, b.Number) }).File
	}
}
