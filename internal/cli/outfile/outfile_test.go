package outfile

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func existing(t *testing.T, content string) File {
	t.Helper()
	f := File{Path: filepath.Join(t.TempDir(), "out.go"), Header: "// ours"}
	if err := os.WriteFile(f.Path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return f
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	entries, _ := os.ReadDir(filepath.Dir(path))
	if got, _ := os.ReadFile(path); string(got) != want || len(entries) != 1 {
		t.Errorf("the file holds %q, want %q; its folder has %v", got, want, entries)
	}
}

func TestReplacesOwnOutputThroughLink(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	f := existing(t, "// ours 1")
	linked := f.Path
	f.Path = filepath.Join(t.TempDir(), "link.go")
	if err := os.Symlink(linked, f.Path); err != nil {
		t.Fatal(err)
	}
	if err := f.Write([]byte("// ours 2")); err != nil {
		t.Fatal(err)
	}
	holds(t, linked, "// ours 2")
	if info, _ := os.Stat(linked); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestLeavesUnchangedFileAlone(t *testing.T) {
	f, past := existing(t, "// ours"), time.Unix(1e9, 0)
	if err := os.Chtimes(f.Path, past, past); err != nil {
		t.Fatal(err)
	}
	if err := f.Write([]byte("// ours")); err != nil {
		t.Fatal(err)
	}
	if info, _ := os.Stat(f.Path); !info.ModTime().Equal(past) {
		t.Error("the file was touched")
	}
}

func TestRefusals(t *testing.T) {
	foreign, input := existing(t, "package mine"), existing(t, "// ours")
	input.Inputs = []string{input.Path}
	for want, f := range map[string]File{
		"was not generated":  foreign,
		"is an input":        input,
		"not a regular file": {Path: t.TempDir()},
		"cannot write":       {Path: filepath.Join(t.TempDir(), "missing", "out.go")},
	} {
		if err := f.Write([]byte("// ours 2")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
	holds(t, foreign.Path, "package mine")
	holds(t, input.Path, "// ours")
}

func TestUpToDateIgnoresLineEnds(t *testing.T) {
	f := existing(t, "// ours\r\n1\r\n")
	for content, want := range map[string]bool{"// ours\n1\n": true, "// ours\n2\n": false} {
		if got, err := f.UpToDate([]byte(content)); got != want || err != nil {
			t.Errorf("UpToDate(%q) = %v, %v", content, got, err)
		}
	}
}
