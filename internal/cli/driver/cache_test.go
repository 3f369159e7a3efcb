package driver

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestTrimKeepsWhatWasUsedLastAndWhatIsNotOurs(t *testing.T) {
	c := &cache{folder: t.TempDir()}
	place := func(path string, age time.Duration) string {
		then := time.Now().Add(-age)
		if err := os.WriteFile(path, make([]byte, 10), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Chtimes(path, then, then); err != nil {
			t.Fatal(err)
		}
		return path
	}
	check := func(limit int64, want ...string) {
		t.Helper()
		c.trim(limit)
		slices.Sort(want)
		if got, _ := filepath.Glob(filepath.Join(c.folder, "*")); !slices.Equal(got, want) {
			t.Errorf("within %d bytes: %v, want %v", limit, got, want)
		}
	}
	used, recent := place(c.path("a"), 3*time.Hour), place(c.path("b"), time.Hour)
	foreign, building := place(filepath.Join(c.folder, "notes"), 2*abandonTime), place(filepath.Join(c.folder, workPrefix+"1"), time.Hour)
	place(c.path("c"), 2*time.Hour)
	place(filepath.Join(c.folder, workPrefix+"2"), 2*abandonTime)
	if !c.use(used) || c.use(c.path("missing")) {
		t.Error("use does not tell what exists")
	}
	check(20, used, recent, foreign, building)
	check(0, used, foreign, building)
}

func TestBuildsShareAndReuseAnExecutable(t *testing.T) {
	c := &cache{folder: t.TempDir()}
	m := module{"go.mod": []byte("module m\n"), "main.go": []byte("package main\nfunc main() {}\n")}
	built := func() os.FileInfo {
		path, err := build(t.Context(), c, m)
		info, missing := os.Stat(path)
		if err != nil || missing != nil {
			t.Error(err, missing)
		}
		return info
	}
	other := make(chan os.FileInfo)
	go func() { other <- built() }()
	built()
	<-other
	first := built()
	if entries, _ := os.ReadDir(c.folder); len(entries) != 2 || !os.SameFile(first, built()) {
		t.Errorf("the executable was not reused; beside the module's folder the cache has %v", entries)
	}
	m["main.go"] = append(m["main.go"], "func unused() {}\n"...)
	if os.SameFile(first, built()) {
		t.Error("other sources got the same executable")
	}
}
