package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLineAppearsLateAndIsErased(t *testing.T) {
	for work, want := range map[time.Duration]string{
		quietTime - 1: "",
		quietTime + 1: "\rlifting (2 s)\r             \r",
	} {
		synctest.Test(t, func(t *testing.T) {
			var out strings.Builder
			line := start(&out)
			line.Stage("lifting")
			time.Sleep(work)
			line.Stop()
			line.Stop()
			if out.String() != want {
				t.Errorf("after %v: got %q, want %q", work, out.String(), want)
			}
		})
	}
}

func TestNothingWithoutTerminal(t *testing.T) {
	line := Start(new(strings.Builder))
	line.Stage("lifting")
	if line.Stop(); line != nil {
		t.Error("a line was started")
	}
}
