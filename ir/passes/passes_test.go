package passes_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
)

var update = flag.Bool("update", false, "rewrite the listings in testdata")

// TestPasses runs the archives in testdata. Each is named for a pass, and holds
// a program whose extension is its type, then its IR before and after that pass.
func TestPasses(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(files) == 0 {
		t.Fatal("no archives: ", err)
	}
	for _, file := range files {
		pass := strings.ReplaceAll(strings.TrimSuffix(filepath.Base(file), ".txtar"), "-", " ")
		t.Run(pass, func(t *testing.T) {
			archive, err := txtar.ParseFile(file)
			if err != nil {
				t.Fatal(err)
			}
			before, after := around(t, archive.Files[0], pass)
			if after == "" || before == after {
				t.Fatalf("there is no such pass, or it leaves this as it is:\n%s", before)
			}
			got := []txtar.File{archive.Files[0], {Name: "before", Data: []byte(before)}, {Name: "after", Data: []byte(after)}}
			if *update {
				archive.Files = got
				if err := os.WriteFile(file, txtar.Format(archive), 0o666); err != nil {
					t.Fatal(err)
				}
			}
			if !slices.EqualFunc(got, archive.Files, func(x, y txtar.File) bool { return string(x.Data) == string(y.Data) }) {
				t.Errorf("got the following; -update accepts it\n%s", txtar.Format(&txtar.Archive{Files: got[1:]}))
			}
		})
	}
}

func around(t *testing.T, input txtar.File, pass string) (before, after string) {
	obj, err := synth.Program{Name: input.Name, Type: synth.Type(filepath.Ext(input.Name)[1:]), Source: string(input.Data)}.Object()
	if err != nil {
		t.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err != nil {
		t.Fatal(err)
	}
	last := m.String()
	err = passes.Run(m, passes.Options{Check: true, After: func(finished string) {
		if finished == pass {
			before, after = last, m.String()
		}
		last = m.String()
	}})
	if err != nil {
		t.Fatal(err)
	}
	return before, after
}
