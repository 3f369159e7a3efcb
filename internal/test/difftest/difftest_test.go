package difftest_test

import (
	"cmp"
	"flag"
	"path"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

var (
	programs = flag.Int("programs", 0, "how many programs to generate, if not a quick few")
	seed     = flag.Int("seed", 0, "the seed of the first program")
	goarch   = flag.String("goarch", "", "build generated code for this `architecture`")
	qemu     = flag.String("qemu", "", "run generated code under this `command`")
	fast     = flag.Bool("fast", false, "build without the passes only what the interpreter cannot run")
	shrink   = flag.Bool("shrink", false, "cut failing programs down, and show their code")
	cases    = flag.String("cases", "testdata/regressions.txtar", "the `archive` that TestRegressions runs")
)

// batchSize is how many programs share a build.
const batchSize = 250

func compiled() difftest.Checker {
	return difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: *fast}.Check
}

func check(t *testing.T, checker difftest.Checker, batch []synth.Program) []difftest.Report {
	t.Helper()
	reports, err := checker(batch)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range reports {
		if r.Failure == nil {
			continue
		}
		if *shrink {
			if r, err = checker.Shrink(r); err != nil {
				t.Fatal(err)
			}
			t.Logf("%s", r.Failure.Code)
		}
		t.Errorf("%s: %v\n-- %s.%s --\n%s", r.Name, r.Failure, r.Name, r.Type, r.Source)
	}
	return reports
}

func TestGeneratedGo(t *testing.T) { checkGenerated(t, compiled(), cmp.Or(*programs, 150)) }

func TestGeneratedIR(t *testing.T) { checkGenerated(t, difftest.CheckIR, cmp.Or(*programs, 1500)) }

func checkGenerated(t *testing.T, checker difftest.Checker, n int) {
	var runs, compared, faults int
	for done := 0; done < n; done += batchSize {
		batch := make([]synth.Program, min(batchSize, n-done))
		for i := range batch {
			batch[i] = synth.Generate(uint64(*seed + done + i))
		}
		for _, r := range check(t, checker, batch) {
			runs, compared, faults = runs+len(synth.Inputs()), compared+r.Compared, faults+r.Faults
		}
		t.Logf("%d programs: %d of %d runs compared, %d of them faults", done+len(batch), compared, runs, faults)
	}
	if n >= 100 && compared-faults < runs/3 {
		t.Error("most runs fault or have no specified outcome, so they test little")
	}
}

// readPrograms reads an archive whose files are named NAME.TYPE.
func readPrograms(t testing.TB, file string) (list []synth.Program) {
	archive, err := txtar.ParseFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range archive.Files {
		ext := path.Ext(f.Name)
		list = append(list, synth.Program{Name: f.Name[:len(f.Name)-len(ext)], Type: synth.Type(ext[1:]), Source: string(f.Data)})
	}
	return list
}

func checkArchive(t *testing.T, file string) {
	list := readPrograms(t, file)
	check(t, difftest.CheckIR, list)
	for _, r := range check(t, compiled(), list) {
		t.Run(r.Name, func(t *testing.T) {
			if r.Failure != nil {
				t.Fail()
			} else if r.Compared == 0 {
				t.Error("no run has a specified outcome")
			}
		})
	}
}

func TestPitfalls(t *testing.T) { checkArchive(t, "testdata/pitfalls.txtar") }

func TestRegressions(t *testing.T) { checkArchive(t, *cases) }
