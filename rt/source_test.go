package rt_test

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

func TestSourceIsThePackageWithoutTests(t *testing.T) {
	want, _ := filepath.Glob("*.go")
	want = slices.DeleteFunc(want, func(name string) bool { return strings.HasSuffix(name, "_test.go") })
	if got, err := fs.Glob(rt.Source(), "*.go"); err != nil || !slices.Equal(got, want) {
		t.Errorf("embedded are %v (%v), want %v", got, err, want)
	}
}
