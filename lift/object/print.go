package object

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// Assembly returns the object's code as text that [Read] accepts: a classic
// filter as tcpdump -d prints it, and eBPF in the syntax of llvm-objdump. Source
// lines and the names of what is referred to are comments, safe for a terminal.
//
// The text has no definitions of maps or data. In it they are maps that the host
// supplies by index, first the object's maps and then its data sections.
func (o *Object) Assembly() string {
	p := printer{Object: o, maps: indices(o.Maps), sections: indices(o.Sections), externs: indices(o.Externs), labels: map[*Func]string{}}
	programs := map[*Func]*Program{}
	for _, program := range o.Programs {
		if program.Func == nil {
			p.classic(program)
		}
		programs[program.Func] = program
	}
	for _, line := range o.Missing {
		p.comment(line)
	}
	if o.Missing != nil {
		p.WriteString(directivePartial + "\n")
	}
	if o.BigEndian && len(o.Funcs) > 0 {
		p.WriteString(directiveBigEndian + "\n")
	}
	names := nameSet{}
	for _, f := range o.Funcs {
		p.labels[f] = names.distinct(asLabel(f.Name))
	}
	for _, f := range o.Funcs {
		p.function(f, programs[f])
	}
	return p.String()
}

type printer struct {
	strings.Builder
	*Object
	maps     map[*ir.Map]int
	sections map[*ir.Section]int
	externs  map[*ir.Extern]int
	labels   map[*Func]string
}

func (p *printer) comment(s string) { p.WriteString("; " + text.Clean(s) + "\n") }

func (p *printer) classic(program *Program) {
	if program.Expression != "" {
		p.comment(program.Expression)
	}
	if p.BigEndian {
		p.comment("read with --type seccomp --endian big")
	} else if program.Type != ir.ProgramPcap {
		p.comment("read with --type " + typeName(classicTypes, program.Type))
	}
	p.WriteString(isa.ClassicListing(program.Classic))
}

var listingNote = regexp.MustCompile(`(?m)^; read with --type (socket|seccomp)( --endian big)?$`)

// withListingNote takes what Assembly wrote above a classic filter, unless the options say otherwise.
func (o Options) withListingNote(source string) Options {
	note := listingNote.FindStringSubmatch(source[:min(len(source), 1<<16)])
	if note == nil {
		return o
	}
	o.Type = cmp.Or(o.Type, note[1])
	if o.ByteOrder == nil && note[2] != "" {
		o.ByteOrder = binary.BigEndian
	}
	return o
}

func typeName(types map[string]ir.ProgramType, t ir.ProgramType) string {
	for name, candidate := range types {
		if candidate == t {
			return name
		}
	}
	return ""
}

func (p *printer) function(f *Func, program *Program) {
	if p.Len() > 0 {
		p.WriteByte('\n')
	}
	if f.Section != "" {
		p.comment("section " + f.Section)
	}
	if f.Err != nil {
		p.comment(f.Err.Error())
	}
	switch {
	case program == nil:
		fmt.Fprintln(p, directiveFunc, p.labels[f])
	case program.Type != ir.ProgramRaw:
		fmt.Fprintln(p, directiveProgram, p.labels[f], typeName(ebpfTypes, program.Type))
	}
	p.WriteString(p.labels[f] + ":\n")
	var line *ir.Line
	for _, i := range f.Code {
		if i.Line != line && i.Line != nil {
			p.comment(strings.TrimPrefix(fmt.Sprintf("%s:%d: %s", i.Line.File, i.Line.Number, i.Line.Text), ":0: "))
		}
		line = i.Line
		if code, note := p.instruction(i); note == "" {
			fmt.Fprintf(p, "%8d:  %s\n", i.Index, code)
		} else {
			fmt.Fprintf(p, "%8d:  %-40s ", i.Index, code)
			p.comment(note)
		}
	}
}

// instruction returns an instruction's text, and a note on what it refers to.
func (p *printer) instruction(i Instruction) (code, note string) {
	ref := i.Ref
	wide := func(kind isa.WideKind, number int, offset int64) string {
		return isa.Instruction{Op: i.Op, Dst: i.Dst, Src: isa.Register(kind), Imm: int32(number), NextImm: int32(offset)}.String()
	}
	switch {
	case ref == nil && i.IsJump():
		return i.String(), fmt.Sprint("to ", int64(i.Index)+1+int64(i.Displacement()))
	case ref == nil && i.IsCall() && p.Missing != nil && linux.HelperByID(i.Imm) != nil:
		return i.String(), linux.HelperByID(i.Imm).Name // the input itself may have had another number
	case ref == nil:
		return i.String(), ""
	case ref.Poison != "":
		return i.String(), "faults: " + ref.Poison
	case ref.Func != nil && i.IsCall():
		return "call " + p.labels[ref.Func], ""
	case ref.Func != nil:
		return fmt.Sprintf("r%d = %s ll", i.Dst, p.labels[ref.Func]), ""
	case ref.Map != nil && isa.WideKind(i.Src) == isa.WideInteger:
		return wide(isa.WideMapByIndex, p.maps[ref.Map], 0), "map " + ref.Map.Name
	case ref.Section != nil:
		return wide(isa.WideMapValueByIndex, len(p.Maps)+p.sections[ref.Section], ref.Offset), describeData(ref)
	case ref.Extern != nil && ref.Extern.Name != "" && i.IsCall():
		i.Imm = int32(p.externs[ref.Extern])
		return i.String(), "extern " + ref.Extern.Name
	case ref.Extern != nil && ref.Extern.Name != "":
		return wide(isa.WideVariable, p.externs[ref.Extern], 0), "extern " + withOffset(ref.Extern.Name, ref.Offset)
	}
	return i.String(), ""
}

func describeData(ref *Ref) string {
	if v := varAt(ref.Section, ref.Offset); v != nil {
		return withOffset(v.Name, ref.Offset-int64(v.Offset)) + " in " + ref.Section.Name
	}
	return withOffset(ref.Section.Name, ref.Offset)
}

func withOffset(name string, offset int64) string {
	if offset == 0 {
		return name
	}
	return fmt.Sprintf("%s%+d", name, offset)
}
