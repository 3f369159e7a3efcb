package difftest_test

import (
	"flag"
	"path"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/bpf2go-src/bpf2go-src/internal/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/difftest/synth"
)

var (
	programs = flag.Int("programs", 250, "how many programs to generate")
	seed     = flag.Int("seed", 0, "the seed of the first program")
	goarch   = flag.String("goarch", "", "build generated code for this `architecture`")
	qemu     = flag.String("qemu", "", "run generated code under this `command`")
	fast     = flag.Bool("fast", false, "build without the passes only what the interpreter cannot run")
	shrink   = flag.Bool("shrink", false, "cut failing programs down, and show their Go")
	cases    = flag.String("cases", "testdata/regressions.txtar", "the `archive` that TestRegressions runs")
)

// batchSize is how many programs share a build.
const batchSize = 250

func check(t *testing.T, batch []synth.Program) []difftest.Report {
	t.Helper()
	target := difftest.Target{GOARCH: *goarch, Emulator: *qemu, OnlyOptimised: *fast}
	reports, err := target.Check(batch)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range reports {
		if r.Failure == nil {
			continue
		}
		if *shrink {
			if r, err = target.Shrink(r); err != nil {
				t.Fatal(err)
			}
			t.Logf("%s", r.Failure.Go)
		}
		t.Errorf("%s: %v\n-- %s.%s --\n%s", r.Name, r.Failure, r.Name, r.Type, r.Source)
	}
	return reports
}

func TestGenerated(t *testing.T) {
	var runs, compared, faults int
	for done := 0; done < *programs; done += batchSize {
		batch := make([]synth.Program, min(batchSize, *programs-done))
		for i := range batch {
			batch[i] = synth.Generate(uint64(*seed + done + i))
		}
		for _, r := range check(t, batch) {
			runs, compared, faults = runs+len(synth.Inputs()), compared+r.Compared, faults+r.Faults
		}
		t.Logf("%d programs: %d of %d runs compared, %d of them faults", done+len(batch), compared, runs, faults)
	}
	if *programs >= batchSize && compared-faults < runs/2 {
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
	for _, r := range check(t, readPrograms(t, file)) {
		t.Run(r.Name, func(t *testing.T) {
			if r.Failure != nil {
				t.Fail()
			} else if r.Compared == 0 {
				t.Error("no run has a specified outcome")
			}
		})
	}
}

func TestRegressions(t *testing.T) { checkArchive(t, *cases) }
