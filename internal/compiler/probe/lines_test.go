package probe

import (
	"fmt"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestLinesAreSumsOfBlocks(t *testing.T) {
	lines := map[int]*ir.Line{}
	line := func(n int) *ir.Line {
		if lines[n] == nil {
			lines[n] = &ir.Line{File: "a.c", Path: "./x/../a.c", Number: n}
		}
		return lines[n]
	}
	// A block's counter is its number, and the arms of its branch count as 10 times that and one more.
	block := func(id, branchLine int, succs []int, numbers ...int) ir.CountedBlock {
		b := ir.CountedBlock{Counter: id, Succs: succs}
		for _, n := range numbers {
			b.Code = append(b.Code, ir.Pos{Line: line(n)})
		}
		if branchLine > 0 {
			b.Branch = &ir.CountedBranch{Line: line(branchLine), Arms: [2]int{10 * (id + 1), 10*(id+1) + 1}}
		}
		return b
	}
	for _, test := range []struct {
		name, want string
		blocks     []ir.CountedBlock
	}{
		{"copies add up, and parts do not", "[{10 [[10 11]]} {11 [[1 3]]} {12 [[1]]}]", []ir.CountedBlock{
			block(0, 10, []int{1, 3}, 10), block(1, 0, []int{2}, 11, 12, 11), block(2, 0, nil, 11), block(3, 0, nil, 11),
		}},
		{"a part in a loop may run more often", "[{10 [[0] [1]]} {11 [[20 21]]} {12 [[2]]}]", []ir.CountedBlock{
			block(0, 0, []int{1}, 10), block(1, 11, []int{2, 1}, 10, 11), block(2, 0, nil, 12),
		}},
		{"an early load does not test a condition", "[{10 [[10 11]]} {11 [[20 21]]} {12 [[2]]}]", []ir.CountedBlock{
			block(0, 10, []int{1, 2}, 11, 10), block(1, 11, []int{2, 2}, 11), block(2, 0, nil, 12),
		}},
	} {
		files := Files(&ir.Coverage{Funcs: []ir.CountedFunc{{Blocks: test.blocks}}})
		if got := fmt.Sprint(files[0].Lines); len(files) != 1 || files[0].Path != "a.c" || got != test.want {
			t.Errorf("%s: %s has %s, want %s", test.name, files[0].Path, got, test.want)
		}
	}
}

func TestPathIsOneLine(t *testing.T) {
	if got := Path(&ir.Line{Path: "a.c\nend_of_record\nSF:/etc/passwd"}); got != "a.c end_of_record SF:/etc/passwd" {
		t.Errorf("got %q", got)
	}
}
