package object

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// The directives that Object.Assembly writes.
const (
	directiveBigEndian = ".bigendian"
	directivePartial   = ".partial"
	directiveProgram   = ".program" // LABEL TYPE
	directiveFunc      = ".func"    // LABEL
)

// A listing is assembly with what llvm-objdump or Object.Assembly put around the
// instructions taken out. Lines keep their numbers.
type listing struct {
	text      strings.Builder
	shown     []byte // the bytes that llvm-objdump shows beside the instructions
	isDump    bool   // written by llvm-objdump
	bigEndian bool
	isPartial bool
	entries   []entry
	labels    nameSet
}

// An entry is a label that starts a function.
type entry struct {
	label     string
	isProgram bool
	typ       ir.ProgramType
}

var (
	dumpHeading    = regexp.MustCompile(`^(?:\S.*:\s+file format \S+|Disassembly of section .*:)$`)
	dumpSymbol     = regexp.MustCompile(`^(?:[0-9a-f]+ )?<(.*)>:$`)
	dumpRelocation = regexp.MustCompile(`^[0-9a-f]+:\s+R_BPF_`)
	dumpTarget     = regexp.MustCompile(`\s<[^<>\s]+>$`)
)

func readAssembly(source string, opts Options) (*Object, error) {
	l := listing{labels: nameSet{}}
	var number, instructions, labels int
	for line := range strings.Lines(source) {
		number++
		code, err := l.strip(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if strings.HasSuffix(code, ":") {
			labels++
		} else if code != "" {
			instructions++
		}
		if max(instructions, labels) > maxSlots {
			return nil, notation.ErrTooLong
		}
		l.text.WriteString(code)
		l.text.WriteByte('\n')
	}
	assembly, err := isa.Assemble(l.text.String())
	if err != nil {
		return nil, err
	}
	order := opts.ByteOrder
	if order == nil {
		order = binary.LittleEndian
		if l.bigEndian || l.showsBigEndian(assembly.Code) {
			order = binary.BigEndian
		}
	}
	o, err := fromBytecode(isa.Encode(assembly.Code, order), order, opts, func(s *codeSection) ([]*Program, error) {
		return l.declare(s, assembly.Labels)
	})
	if err == nil && l.isPartial {
		err = o.lacks(opts, "the listing is marked "+directivePartial+": it was made from an input that lacked something")
	}
	if err != nil || !l.isDump {
		return o, err
	}
	return o, l.checkDump(o, assembly.Labels)
}

// checkDump looks for what llvm-objdump prints alike although it differs.
func (l *listing) checkDump(o *Object, labels []isa.Label) error {
	isFunction := map[int64]bool{}
	for _, label := range labels {
		isFunction[int64(label.Slot)] = !isBlockLabel(label.Name) || isFunction[int64(label.Slot)]
	}
	for _, f := range o.Funcs {
		for _, i := range f.Code {
			switch {
			case i.Ref != nil:
			case i.IsCall() && len(l.shown) == 0 && isFunction[int64(i.Index)+int64(i.Imm)+1]:
				return f.errorAt(i.Index, errors.New("the call may be of a helper or of a function; list the code without --no-show-raw-insn"))
			case i.Op == isa.OpLoadWide && i.Imm64() <= math.MaxInt32 && o.Warnings == nil:
				// A compiler loads so small a number with a shorter instruction.
				o.Warnings = []string{fmt.Sprintf("instruction %d probably loads a map or a variable, which a listing does not show; give the object itself", i.Index)}
			}
		}
	}
	return nil
}

func (l *listing) showsBigEndian(code []isa.Instruction) bool {
	shown := string(l.shown)
	return shown == string(isa.Encode(code, binary.BigEndian)) && shown != string(isa.Encode(code, binary.LittleEndian))
}

// strip returns what is left of a line for the assembler.
func (l *listing) strip(line string) (string, error) {
	for _, comment := range []string{";", "#", "//"} {
		line, _, _ = strings.Cut(line, comment)
	}
	line = strings.TrimSpace(line)
	switch {
	case line == "":
		return "", nil
	case line[0] == '.' && !strings.Contains(line, ":"):
		return "", l.directive(strings.Fields(line))
	case strings.HasSuffix(line, ">:") && dumpSymbol.MatchString(line):
		l.isDump = true
		return l.labels.distinct(asLabel(dumpSymbol.FindStringSubmatch(line)[1])) + ":", nil
	case strings.Contains(line, "R_BPF_") && dumpRelocation.MatchString(line):
		return "", errors.New("the listing has relocations, so it lacks the maps or data that its code needs; give the object itself")
	case strings.Contains(line, " section ") || strings.Contains(line, "file format"):
		if dumpHeading.MatchString(line) {
			return "", l.heading(line)
		}
	}
	if index, rest, ok := strings.Cut(line, ":"); ok && strings.Trim(index, "0123456789") == "" {
		line = l.withoutBytes(strings.TrimSpace(rest))
	}
	if strings.HasSuffix(line, ">") {
		line = dumpTarget.ReplaceAllString(line, "")
	}
	return line, nil
}

func (l *listing) heading(line string) error {
	if strings.HasPrefix(line, "Disassembly") && l.isDump {
		return errors.New("the listing has a second section; give the object itself, or list one with llvm-objdump -j")
	}
	return nil
}

// withoutBytes takes off the bytes that llvm-objdump shows. They tell what kind
// a call is, which its text does not.
func (l *listing) withoutBytes(line string) string {
	from := len(l.shown)
	for len(line) > 2 && (line[2] == ' ' || line[2] == '\t') {
		b, err := hex.DecodeString(line[:2])
		if err != nil {
			break
		}
		l.shown, line = append(l.shown, b[0]), strings.TrimSpace(line[2:])
	}
	if target, isCall := strings.CutPrefix(line, "call "); isCall && len(l.shown) > from+1 {
		// The register byte has only the kind, in the half that the byte order decides.
		switch registers := l.shown[from+1]; isa.CallKind(registers>>4 | registers&15) {
		case isa.CallLocal:
			return "call pc " + target
		case isa.CallBTF:
			return "call btf " + target
		}
	}
	return line
}

func (l *listing) directive(words []string) error {
	switch name := words[0]; {
	case name == directiveBigEndian && len(words) == 1:
		l.bigEndian = true
	case name == directivePartial && len(words) == 1:
		l.isPartial = true
	case name == directiveFunc && len(words) == 2:
		l.entries = append(l.entries, entry{label: words[1]})
	case name == directiveProgram && len(words) == 3:
		t, err := Options{Type: words[2]}.typeAmong(ebpfTypes, "eBPF")
		l.entries = append(l.entries, entry{words[1], true, t})
		return err
	case name == ".text" || name == ".globl" || name == ".global": // harmless, and usual in a file for llvm-mc
	default:
		return fmt.Errorf("the directive %.40q is not supported; assemble the file with clang -target bpf -c", strings.Join(words, " "))
	}
	return nil
}

// declare names the functions after their labels, and returns the programs that
// directives ask for.
func (l *listing) declare(s *codeSection, labels []isa.Label) ([]*Program, error) {
	slots := map[string]int{}
	for n, label := range labels {
		slots[label.Name] = label.Slot
		if f := s.starts[label.Slot]; f != nil && (n == 0 || labels[n-1].Slot != label.Slot) {
			f.Name = label.Name
		}
	}
	var programs []*Program
	names := nameSet{}
	for _, e := range l.entries {
		slot, defined := slots[e.label]
		f, err := s.funcAt(int64(slot))
		if !defined || err != nil {
			return nil, fmt.Errorf("no instruction has the label %.40q, which a directive names", e.label)
		}
		f.Name = e.label
		if e.isProgram {
			programs = append(programs, &Program{Name: names.distinct(e.label), Type: e.typ, Func: f.Func})
		}
	}
	return programs, nil
}

// asLabel makes a name one that the assembler reads as a label.
func asLabel(name string) string {
	label := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '.' {
			return r
		}
		return '_'
	}, name)
	if label == "" || label[0] <= '9' {
		return "_" + label
	}
	return label
}
