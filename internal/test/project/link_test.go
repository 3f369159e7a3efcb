package project

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

// The linker keeps a method if its type can be reached from one in use and an
// interface call matches it, so one field in the wrong struct links a feature.
func TestBinaryLinksOnlyWhatItUses(t *testing.T) {
	tool, binary := testenv.NeedsTool(t, "go"), filepath.Join(t.TempDir(), "firewall")
	run := func(args ...string) []byte {
		cmd := exec.CommandContext(t.Context(), tool, args...)
		cmd.Dir = testenv.Root(t)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, out)
		}
		return out
	}
	run("build", "-o", binary, "./examples/firewall")
	functions := regexp.MustCompile(`(?m) T github\S+/rt\.(\S+)$`).FindAllSubmatch(run("tool", "nm", binary), -1)
	if len(functions) == 0 {
		t.Fatal("the binary has nothing of rt")
	}
	unused := regexp.MustCompile(`(?i)\bClock\b|timerTable|arena|dynptr|siphash|cookie|tunnel|strto`)
	for _, match := range functions {
		if unused.Match(match[1]) {
			t.Errorf("a program without it links rt.%s", match[1])
		}
	}
}
