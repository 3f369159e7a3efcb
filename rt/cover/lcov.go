package cover

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

var errNoUnit = errors.New("no file of this binary was generated with --cover")

// Write writes the counts so far in lcov's format, which genhtml, editors and
// bpf2go-src audit --cover read. Each jump of the bytecode is a block of two
// branches: 0 goes on to the next instruction, and 1 jumps.
//
// It fails if the binary has no file that was generated with --cover.
func Write(w io.Writer) error {
	all := registered()
	if len(all) == 0 {
		return errNoUnit
	}
	out := bufio.NewWriter(w)
	for _, u := range all {
		counts := u.snapshot()
		for _, file := range u.spec.Files {
			fmt.Fprintf(out, "TN:%s\nSF:%s\n", u.spec.Name, file.Path)
			writeBranches(out, file.Branches, counts)
			writeLines(out, file.Lines, counts)
			fmt.Fprintln(out, "end_of_record")
		}
	}
	return out.Flush()
}

func writeBranches(w io.Writer, branches []Branch, counts []uint64) {
	hit := 0
	for _, b := range branches {
		reached := counts[b.Arms[0]] > 0 || counts[b.Arms[1]] > 0
		for arm, counter := range b.Arms {
			taken := "-"
			if reached {
				taken = fmt.Sprint(counts[counter])
			}
			if counts[counter] > 0 {
				hit++
			}
			fmt.Fprintf(w, "BRDA:%d,%d,%d,%s\n", b.Line, b.ID, arm, taken)
		}
	}
	fmt.Fprintf(w, "BRF:%d\nBRH:%d\n", 2*len(branches), hit)
}

func writeLines(w io.Writer, lines []Line, counts []uint64) {
	hit := 0
	for _, line := range lines {
		count := line.count(counts)
		if count > 0 {
			hit++
		}
		fmt.Fprintf(w, "DA:%d,%d\n", line.Number, count)
	}
	fmt.Fprintf(w, "LF:%d\nLH:%d\n", len(lines), hit)
}
