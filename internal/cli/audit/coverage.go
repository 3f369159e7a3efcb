package audit

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift"
)

// tracefile is what an lcov file says of one input.
type tracefile struct {
	lines map[sourceLine]uint64
	arms  map[int][2]uint64 // by the ID of the branch
}

type sourceLine struct {
	path   string
	number int
}

// readTracefile adds up the records of a test name, and passes over the others.
func readTracefile(data []byte, name string) (*tracefile, error) {
	content, ok := textfile.Decode(data)
	if !ok {
		return nil, errors.New("not text, and so no lcov file")
	}
	t := &tracefile{lines: map[sourceLine]uint64{}, arms: map[int][2]uint64{}}
	var test, path string
	for i, line := range strings.Split(content, "\n") {
		switch tag, rest, _ := strings.Cut(strings.TrimSpace(line), ":"); {
		case tag == "TN":
			test = rest
		case tag == "SF":
			path = rest
		case test == name && (tag == "DA" || tag == "BRDA"):
			if !t.add(tag, path, strings.Split(rest, ",")) {
				return nil, fmt.Errorf("line %d: a damaged %s record", i+1, tag)
			}
		}
	}
	if len(t.lines) == 0 {
		return nil, fmt.Errorf("no coverage of this input, which would follow the line TN:%s; it must come from the very same file", name)
	}
	return t, nil
}

// add takes the fields of DA:line,count or of BRDA:line,id,arm,count.
func (t *tracefile) add(tag, path string, fields []string) bool {
	var numbers []uint64
	for _, field := range fields {
		n, err := strconv.ParseUint(field, 10, 64)
		if err != nil && field != "-" {
			break
		}
		numbers = append(numbers, n)
	}
	switch {
	case tag == "DA" && len(numbers) >= 2:
		t.lines[sourceLine{path, int(numbers[0])}] += numbers[1]
	case tag == "BRDA" && len(numbers) == 4 && numbers[2] < 2:
		arms := t.arms[int(numbers[1])]
		arms[numbers[2]] += numbers[3]
		t.arms[int(numbers[1])] = arms
	default:
		return false
	}
	return true
}

func (t *tracefile) line(line *ir.Line) (count uint64, known bool) {
	if line == nil {
		return 0, false
	}
	count, known = t.lines[sourceLine{probe.Path(line), line.Number}]
	return count, known
}

// blockCounts works out how often each block of f ran, by its counter. lcov has
// only lines and branches, but what enters a block is what its predecessors gave it.
func (t *tracefile) blockCounts(f ir.CountedFunc, counts []uint64) {
	flow, entering := probe.Flow(f), make([]uint64, len(f.Blocks))
	entering[0] = t.calls(f)
	for _, b := range f.Blocks {
		for arm := 0; b.Branch != nil && arm < len(b.Succs); arm++ {
			entering[b.Succs[arm]] += t.arms[b.Branch.ID][arm]
		}
	}
	for _, id := range flow.Order {
		b := f.Blocks[id]
		counts[b.Counter] = entering[id]
		if b.Branch != nil {
			arms := t.arms[b.Branch.ID]
			counts[b.Counter] = arms[0] + arms[1]
		} else if len(b.Succs) == 1 {
			entering[b.Succs[0]] += entering[id]
		}
	}
}

// calls returns how often f was entered, which is the count of its first line.
func (t *tracefile) calls(f ir.CountedFunc) uint64 {
	for _, b := range f.Blocks {
		for _, pos := range b.Code {
			if count, known := t.line(pos.Line); known {
				return count
			}
		}
	}
	return 0
}

// showCoverage puts the counts of an lcov file, if one is named, into the views of a page.
func (a *auditor) showCoverage(p *page.Page, path string) error {
	if path == "" {
		return nil
	}
	lcov, err := compile.Input{Path: path}.Content()
	if err != nil {
		return err
	}
	t, err := readTracefile(lcov, probe.TestName(&a.module.Decls))
	if err != nil {
		return err
	}
	names := each(a.module.Programs, func(p *ir.Program) string { return p.Name })
	m, err := lift.Covered(a.object, names...)
	if err != nil {
		return err
	}
	counts := make([]uint64, m.Coverage.Counters)
	for _, f := range m.Coverage.Funcs {
		t.blockCounts(f, counts)
	}
	counted := a.code.Counted(m.Coverage)
	for _, views := range [][]*page.View{p.Programs, p.Funcs} {
		for _, v := range views {
			if blocks := counted[v.Code]; blocks != nil {
				v.Cover(t.instructionCounts(blocks, counts), t.line)
			}
		}
	}
	return nil
}

// instructionCounts takes the block of each instruction.
func (t *tracefile) instructionCounts(blocks []*ir.CountedBlock, counts []uint64) []page.Count {
	insns := make([]page.Count, len(blocks))
	for i, b := range blocks {
		insns[i].Runs = counts[b.Counter]
		if isLast := i+1 == len(blocks) || blocks[i+1] != b; isLast && b.Branch != nil {
			insns[i].Arms = new(t.arms[b.Branch.ID])
		}
	}
	return insns
}
