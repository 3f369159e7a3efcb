package notation

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// Dumped is a classic filter that a tool took from a running system.
type Dumped struct {
	Code    []isa.ClassicInstruction
	Rules   isa.ClassicRules
	Line    int      // where it starts
	Owners  []string // the processes, if the tool says
	Warning string
}

var (
	ssFilter     = regexp.MustCompile(`bpf filter \((\d+)\):(.*)`)
	ssOwner      = regexp.MustCompile(`\("([^"]*)",pid=`)
	straceFilter = regexp.MustCompile(`\{len=(\d+), filter=(\[|0x|NULL)`)
	toolsLine    = regexp.MustCompile(`^\s*(\d{4}):\s+(0x\w\w)\s+(0x\w\w)\s+(0x\w\w)\s+(0x\w{8})\b`)
	toolsStart   = regexp.MustCompile(`^\s*\d{4}:\s+0x`)
)

// Dumps returns the filters in the output of ss -0pb, strace -v, seccomp-tools
// or libseccomp's scmp_bpf_disasm. For any other text it returns neither a
// filter nor an error.
func Dumps(text string) ([]Dumped, error) {
	if !strings.Contains(text, "bpf filter (") && !strings.Contains(text, "{len=") && !strings.Contains(text, "0000:") {
		return nil, nil
	}
	var r dumpReader
	for line := range strings.Lines(text) {
		r.number++
		if err := r.read(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", r.number, err)
		}
	}
	if r.filters == nil && r.abbreviated {
		return nil, errors.New("strace shows only the address of the filter; run it with -v")
	}
	return r.filters, nil
}

type dumpReader struct {
	filters     []Dumped
	number      int
	socket      string // ss's line for the latest socket
	abbreviated bool
}

func (r *dumpReader) read(line string) error {
	switch code := strings.TrimSpace(line); {
	case strings.HasPrefix(code, "#") || strings.HasPrefix(code, "//") || strings.HasPrefix(code, ";"):
	case strings.Contains(line, "bpf filter ("):
		return r.readSS(line)
	case strings.HasPrefix(code, "p_"):
		r.socket = code
	case strings.Contains(line, "{len="):
		return r.readStrace(line)
	case toolsStart.MatchString(line):
		return r.readTools(line)
	}
	return nil
}

func anyBase(s string) (int64, error) { return parseNumber(s, 0) }

func (r *dumpReader) add(f Dumped, announced string) error {
	if announced != strconv.Itoa(len(f.Code)) {
		return fmt.Errorf("the filter announces %s instructions and has %d", announced, len(f.Code))
	}
	f.Line = r.number
	r.filters = append(r.filters, f)
	return nil
}

// readSS reads "bpf filter (2):  0x28 0 0 12, 0x06 0 0 0,".
func (r *dumpReader) readSS(line string) error {
	m := ssFilter.FindStringSubmatch(line)
	if m == nil {
		return nil
	}
	if code := strings.TrimSpace(line); strings.HasPrefix(code, "p_") { // with --oneline
		r.socket = code
	}
	f := Dumped{Rules: isa.RulesSocket}
	for record := range strings.SplitSeq(strings.TrimRight(m[2], ", \t"), ",") {
		i, err := fromFields(strings.Fields(record), anyBase)
		if err != nil {
			return err
		}
		f.Code = append(f.Code, i)
	}
	const mostOwners = 100
	for _, owner := range ssOwner.FindAllStringSubmatch(r.socket, mostOwners) {
		f.Owners = append(f.Owners, owner[1])
	}
	f.Owners = slices.Compact(f.Owners)
	if strings.HasPrefix(r.socket, "p_dgr") {
		f.Warning = "the filter is that of a datagram socket, so its offsets count from the network header"
	}
	return r.add(f, m[1])
}

// readStrace reads a call of seccomp, prctl or setsockopt with "{len=1, filter=[BPF_STMT(...)]}".
func (r *dumpReader) readStrace(line string) error {
	m := straceFilter.FindStringSubmatchIndex(line)
	if m == nil || line[m[4]] != '[' {
		r.abbreviated = r.abbreviated || m != nil
		return nil
	}
	records, _, closed := strings.Cut(textfile.BlankComments(line[m[1]:]), "]")
	if !closed || strings.HasSuffix(strings.TrimSpace(records), "...") {
		return errors.New("strace has cut the filter short; run it with -v")
	}
	if !recordStart.MatchString(records) {
		return errors.New("the filter has no instructions")
	}
	code, err := readRecords(records)
	if err != nil {
		return errors.Unwrap(err) // without the number of a line within this one
	}
	f := Dumped{Code: code, Rules: isa.RulesSeccomp}
	if strings.Contains(line[:m[0]], "sockopt") {
		f.Rules = isa.RulesSocket
	}
	return r.add(f, line[m[2]:m[3]])
}

// readTools reads " 0000: 0x20 0x00 0x00 0x00000004  A = arch".
func (r *dumpReader) readTools(line string) error {
	m := toolsLine.FindStringSubmatch(line)
	if m == nil && r.filters == nil {
		return nil // perhaps bytes in hexadecimal, behind their offset
	} else if m == nil {
		return fmt.Errorf("%.60q is not an instruction", strings.TrimSpace(line))
	}
	index, _ := strconv.Atoi(m[1]) // four digits
	if index == 0 || r.filters == nil {
		r.filters = append(r.filters, Dumped{Rules: isa.RulesSeccomp, Line: r.number})
	}
	f := &r.filters[len(r.filters)-1]
	if index != len(f.Code) {
		return fmt.Errorf("instruction %d stands where %d should", index, len(f.Code))
	}
	i, err := fromFields(m[2:], anyBase)
	f.Code = append(f.Code, i)
	return err
}
