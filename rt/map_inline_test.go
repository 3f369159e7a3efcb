package rt

import (
	"os/exec"
	"strings"
	"testing"
)

// Programs index arrays for every packet, and an edit can cost Go's inlining unnoticed.
func TestArrayLookupsInline(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("needs the go command")
	}
	build := exec.Command("go", "build", "-gcflags=-m", ".")
	build.Env = append(build.Environ(), "GOOS=linux", "GOARCH=amd64")
	report, err := build.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, report)
	}
	for _, method := range []string{"(*Array).Lookup", "(*PerCPUArray).Lookup", "(*PerCPUArray).lookupOr", "(*Hash).Lookup8"} {
		if !strings.Contains(string(report), "can inline "+method+"\n") {
			t.Errorf("%s is not inlined", method)
		}
	}
}
