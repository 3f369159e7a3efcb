package helpertest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

const objects = "../../../testdata/builtins/"

// changedLater matches the results that Linux 7.3 no longer gives: before it
// refuses to fill a read-only dynptr, it looks at the range.
var changedLater = regexp.MustCompile(`(?m)^dynptr_socket: .*$`)

// TestKernelMatchesObjectsRecording runs the programs of some objects in the
// order of their names. The command's script builtins.txtar holds their
// translations to the same file.
func TestKernelMatchesObjectsRecording(t *testing.T) {
	later := needsKernel(t)
	testenv.NeedsRoot(t)
	got := runObject(t, "builtins", 0) + runObject(t, "timers", 100*time.Millisecond)
	if *record {
		must(t, os.WriteFile(objects+"linux.txt", []byte(got), 0o644))
	}
	recorded, err := os.ReadFile(objects + "linux.txt")
	must(t, err)
	want := string(recorded)
	if later {
		got, want = changedLater.ReplaceAllString(got, ""), changedLater.ReplaceAllString(want, "")
	}
	if got != want {
		t.Errorf("the kernel gives\n%s", got)
	}
}

func runObject(t *testing.T, name string, pause time.Duration) string {
	t.Helper()
	loaded, err := ebpf.LoadCollection(objects + name + ".bpf.o")
	if err != nil {
		t.Fatalf("%+v", err)
	}
	defer loaded.Close()
	text, err := os.ReadFile(objects + "frame.hex")
	must(t, err)
	packet, err := hex.DecodeString(strings.TrimSpace(string(text)))
	must(t, err)

	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(loaded.Programs)) {
		var notes struct {
			Count  uint64
			Values [128]int64
		}
		must(t, loaded.Variables["notes"].Set(notes))
		run := ebpf.RunOptions{Data: packet, DataOut: make([]byte, 4096)}
		result, err := loaded.Programs[name].Run(&run)
		must(t, err)
		time.Sleep(pause)
		must(t, loaded.Variables["notes"].Get(&notes))
		if bytes.Equal(run.DataOut, packet) {
			run.DataOut = nil
		}
		fmt.Fprintf(&lines, "%s: %d %d [%x]\n", name, result, notes.Values[:notes.Count], run.DataOut)
	}
	return lines.String()
}
