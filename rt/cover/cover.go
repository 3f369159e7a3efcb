// Package cover reports which lines and branches of the C source have run, in
// files that bpf2go-src generated with --cover.
//
// The counts are those of the whole process: of all such files, all their
// instances and all goroutines. A test writes them with one call:
//
//	func TestMain(m *testing.M) { cover.Main(m, "bpf.lcov") }
//
// Go's own -cover measures the generated Go instead, in which many of the C's
// conditions are merged.
package cover

import (
	"bytes"
	"flag"
	"fmt"
	"os"
)

// Main runs the tests of a *testing.M, writes the coverage to path unless that
// is empty, prints its totals, and exits.
//
// Under go test -fuzz it reports nothing, since other processes run the inputs.
func Main(m interface{ Run() int }, path string) {
	status := m.Run()
	if fuzz := flag.Lookup("test.fuzz"); fuzz != nil && fuzz.Value.String() != "" {
		os.Exit(status)
	}
	if path != "" {
		if err := WriteFile(path); err != nil {
			fmt.Fprintln(os.Stderr, "cover:", err)
			os.Exit(max(status, 1))
		}
	}
	fmt.Printf("BPF coverage: %s\n", Summarize())
	os.Exit(status)
}

// WriteFile writes the counts so far to path, as [Write] does.
func WriteFile(path string) error {
	var lcov bytes.Buffer
	if err := Write(&lcov); err != nil {
		return err
	}
	return os.WriteFile(path, lcov.Bytes(), 0o666)
}

// Reset sets all counts to zero.
func Reset() {
	for _, u := range registered() {
		for i := range u.counts {
			u.counts[i].Store(0)
		}
	}
}
