package notation

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// Xlated is a program as bpftool prog dump xlated shows it.
type Xlated struct {
	Code      []XlatedInstruction
	BigEndian bool
}

// XlatedInstruction is an instruction with what bpftool prints around it.
type XlatedInstruction struct {
	isa.Instruction
	Function string // the name of the function that starts here, if BTF gave one
	Callee   string // the kernel's symbol, for a call that is not local

	Source, File string
	Line         int

	text  string
	bytes []byte
	where string // for errors
}

var (
	xlatedStart = regexp.MustCompile(`(?m)^\s*\d+:\s+\([0-9a-f]{2}\)\s|"disasm"\s*:`)
	xlatedLine  = regexp.MustCompile(`^(\d+):\s+(\([0-9a-f]{2}\)\s.*)$`)
	xlatedBytes = regexp.MustCompile(`^[0-9a-f]{2}(?:\s+[0-9a-f]{2})+$`)
	xlatedPlace = regexp.MustCompile(`^(.*?)\s*\[file:(.*) line_num:(\d+)(?: line_col:\d+)?\]$`)
	fence       = regexp.MustCompile("(?m)^```.*")
	prototype   = regexp.MustCompile(`([\w.$]+)\(.*\):?$`)
	verifierLog = regexp.MustCompile(`(?m)^\s*(?:processed \d+ insns|func#\d+ @\d|from \d+ to \d+: |\d+: (?:frame\d+: )?R\d+(?:_\w+)?=)|BEGIN PROG LOAD LOG|^\s*\d+: \(\w\w\) .*; (?:frame\d+: )?R\d+(?:_\w+)?=`)
)

func start(text string) string { return text[:min(len(text), 1<<16)] }

// IsXlated reports whether text has instructions as the kernel prints them.
func IsXlated(text string) bool { return xlatedStart.MatchString(start(text)) }

// IsVerifierLog reports whether text has the verifier's remarks.
func IsVerifierLog(text string) bool {
	return verifierLog.MatchString(start(text)) || verifierLog.MatchString(text[max(0, len(text)-1<<12):])
}

// ReadXlated reads the text or the JSON, with or without opcodes and line numbers.
func ReadXlated(text string) (*Xlated, error) {
	x, read := &Xlated{}, (*Xlated).readText
	if strings.Contains(start(text), `"disasm"`) {
		read = (*Xlated).readJSON
	}
	if err := read(x, text); err != nil {
		return nil, err
	}
	if len(x.Code) > MaxInstructions {
		return nil, ErrTooLong
	}
	x.BigEndian = x.showsBigEndian()
	for n := range x.Code {
		if err := x.Code[n].decode(x.order()); err != nil {
			return nil, fmt.Errorf("%s: %w", x.Code[n].where, err)
		}
	}
	return x, nil
}

// BinaryXlated reads what bpftool writes to a file, if it has an instruction that
// only the kernel writes and is otherwise valid. For anything else it returns nil.
func BinaryXlated(data []byte) *Xlated {
	for _, x := range []*Xlated{{}, {BigEndian: true}} {
		if len(data) <= MaxInstructions*isa.SlotSize && x.readBinary(data) {
			return x
		}
	}
	return nil
}

func (x *Xlated) readBinary(data []byte) (isDump bool) {
	const move, noSpeculation, perCPU, tailCall = 0xbf, 0xc2, -1, 12
	for len(data) > 0 {
		plain, err := isa.Decode(data, x.order())
		if err != nil {
			return false
		}
		i := XlatedInstruction{Instruction: plain}
		switch kind := isa.CallKind(i.Src); {
		case i.Op == move && i.Offset == perCPU:
			i.Offset = 0
		case i.Op == noSpeculation:
			i.Instruction = isa.Instruction{Op: isa.Opcode(isa.ClassJump)}
		case i.Op == isa.OpLoadWide && isa.WideKind(i.Src) == isa.WideCode:
			i.NextImm = 0 // the function's number
		case i.IsCall() && kind == isa.CallLocal && i.Offset != 0:
			i.Imm, i.Offset = int32(i.Offset), 0
		case i.IsCall() && kind != isa.CallLocal && i.Imm != tailCall:
			i.Callee = fmt.Sprintf("kernel%+d", i.Imm)
		}
		if i.Validate() != nil {
			return false
		}
		x.Code, data, isDump = append(x.Code, i), data[plain.Slots()*isa.SlotSize:], isDump || i.Instruction != plain
	}
	return isDump
}

func (x *Xlated) order() binary.ByteOrder {
	if x.BigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func (x *Xlated) readText(text string) error {
	var next XlatedInstruction
	number, slot := 0, 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		switch m := xlatedLine.FindStringSubmatch(line); {
		case m != nil && m[1] != strconv.Itoa(slot):
			return fmt.Errorf("line %d: instruction %.10s stands where %d should", number, m[1], slot)
		case m != nil:
			next.text, next.where = m[2], fmt.Sprint("line ", number)
			x.Code, next, slot = append(x.Code, next), XlatedInstruction{}, slot+1
			if strings.HasPrefix(m[2], "(18)") {
				slot++
			}
		case strings.HasPrefix(line, ";"):
			next.setSource(strings.TrimSpace(line[1:]))
		case xlatedBytes.MatchString(line) && len(x.Code) > 0:
			x.Code[len(x.Code)-1].bytes, _ = textfile.DecodeHex(line) // the pattern has seen to it
		case strings.HasSuffix(line, ":"):
			next.Function = functionName(line)
		}
	}
	return nil
}

func (i *XlatedInstruction) setSource(text string) {
	i.Source = text
	if m := xlatedPlace.FindStringSubmatch(text); m != nil {
		i.Source, i.File = m[1], m[2]
		i.Line, _ = strconv.Atoi(m[3]) // one beyond the range is a claim like any other
	}
}

// functionName takes a prototype, or a symbol such as bpf_prog_0123456789abcdef_name.
func functionName(heading string) string {
	if m := prototype.FindStringSubmatch(heading); m != nil {
		return m[1]
	}
	if parts := strings.SplitN(strings.TrimSuffix(heading, ":"), "_", 4); len(parts) == 4 && parts[0]+parts[1] == "bpfprog" {
		return parts[3]
	}
	return ""
}

func (x *Xlated) readJSON(text string) error {
	var entries []struct {
		Proto, Src, File, Disasm string
		Line                     int `json:"line_num"`
		Opcodes                  *struct {
			Code     string
			Src      string `json:"src_reg"`
			Dst      string `json:"dst_reg"`
			Off, Imm []string
		}
	}
	if err := json.Unmarshal([]byte(textfile.BlankComments(fence.ReplaceAllString(text, ""))), &entries); err != nil {
		return fmt.Errorf("the input looks like the JSON of bpftool prog dump xlated, but is not one program's: %w", err)
	}
	for n, e := range entries {
		i := XlatedInstruction{Function: functionName(strings.TrimSpace(e.Proto)), Source: e.Src, File: e.File, Line: e.Line, text: e.Disasm, where: fmt.Sprint("element ", n+1)}
		if op := e.Opcodes; op != nil {
			// The registers come apart, and so do not show the byte order.
			registers := "0x" + strings.TrimPrefix(op.Src, "0x") + strings.TrimPrefix(op.Dst, "0x")
			data, err := textfile.DecodeHex(fmt.Sprint(op.Code, " ", registers, " ", op.Off, op.Imm))
			if err != nil {
				return fmt.Errorf("%s: the opcodes are not bytes", i.where)
			}
			i.bytes = data
		}
		x.Code = append(x.Code, i)
	}
	return nil
}

// showsBigEndian goes by the first instruction whose bytes agree with its text in only one order.
func (x *Xlated) showsBigEndian() bool {
	for _, i := range x.Code {
		little, _ := isa.Decode(i.bytes, binary.LittleEndian) // without bytes the two are alike
		big, _ := isa.Decode(i.bytes, binary.BigEndian)
		if little.Imm == big.Imm {
			continue
		}
		if spelled, err := i.assemble(); err == nil && (spelled.Imm == little.Imm || spelled.Imm == big.Imm) {
			return spelled.Imm == big.Imm
		}
	}
	return false
}

var (
	xlatedCall = regexp.MustCompile(`^call (\S*)#(-?\d+)$`)

	// kernelSyntax turns what the kernel prints into what llvm-objdump would.
	kernelSyntax = []struct {
		from *regexp.Regexp
		to   string
	}{
		{regexp.MustCompile(`^call pc([+-]\d+).*`), "call pc $1"},
		{regexp.MustCompile(`(gotol?) pc`), "$1 "},
		{regexp.MustCompile(`^(r\d+) = map\[(?:id|idx):(\d+)\]$`), "ld_pseudo $1, 1, $2"},
		{regexp.MustCompile(`^(r\d+) = map\[(?:id|idx):(\d+)\]\[0\]\+(\d+)$`), "ld_pseudo $1, 2, $2, $3"},
		{regexp.MustCompile(`^(r\d+) = subprog\[(.*)\]$`), "ld_pseudo $1, 4, $2"},
		{regexp.MustCompile(`^(r\d+ = 0x\w+)$`), "$1 ll"},
		{regexp.MustCompile(`atomic(?:64)?_fetch_`), "atomic_fetch_"},
		{regexp.MustCompile(`atomic64_(\w*xchg)\(\(u64 \*\)\((.*?)\)`), "${1}_64($2"},
		{regexp.MustCompile(`atomic_(\w*xchg)\(\(u32 \*\)\((.*?)\)`), "${1}32_32($2"},
		{regexp.MustCompile(`&\(void __percpu \*\)\((r\d+)\)`), "$1"},
		{regexp.MustCompile(`^nospec$`), "goto +0"},
	}
)

func (i *XlatedInstruction) assemble() (isa.Instruction, error) {
	_, text, _ := strings.Cut(strings.Join(strings.Fields(i.text), " "), ") ")
	if m := xlatedCall.FindStringSubmatch(text); m != nil {
		imm, err := strconv.ParseInt(m[2], 10, 32)
		i.Callee = cmp.Or(m[1], "unknown")
		return isa.Instruction{Op: isa.Opcode(isa.ClassJump) | isa.Opcode(isa.JumpCall), Imm: int32(imm)}, err
	}
	for _, rule := range kernelSyntax {
		text = rule.from.ReplaceAllString(text, rule.to)
	}
	assembly, err := isa.Assemble(text)
	if err != nil || len(assembly.Code) != 1 {
		return isa.Instruction{}, fmt.Errorf("%.60q is not an instruction; if bpftool is older than the kernel, add the word opcodes to its command", i.text)
	}
	return assembly.Code[0], nil
}

// decode prefers the bytes where they are an ordinary instruction, since an old
// bpftool prints a newer one wrongly. Calls and wide loads are plainer as text.
func (i *XlatedInstruction) decode(order binary.ByteOrder) (err error) {
	i.Instruction, err = i.assemble()
	if len(i.bytes) != isa.SlotSize || err == nil && i.IsCall() {
		return err
	}
	exact, _ := isa.Decode(i.bytes, order) // one that is cut off is not valid
	if err == nil {
		exact.Dst, exact.Src = i.Dst, i.Src
	}
	if exact.Validate() == nil {
		i.Instruction, err = exact, nil
	}
	return err
}
