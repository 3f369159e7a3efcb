package target

import (
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"
)

// Lacks reports whether dir is in a module that surely cannot import from the
// module required. In a workspace another module may provide it.
func Lacks(dir, required string) bool {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return false
	}
	if work := os.Getenv("GOWORK"); work != "off" && (work != "" || readAbove(dir, "go.work") != nil) {
		return false
	}
	mod, err := modfile.ParseLax("go.mod", readAbove(dir, "go.mod"), nil)
	return err == nil && mod.Module != nil && mod.Module.Mod.Path != required &&
		!slices.ContainsFunc(mod.Require, func(r *modfile.Require) bool { return r.Mod.Path == required })
}

// readAbove returns the nearest file of that name in dir or a parent, or nil.
func readAbove(dir, name string) []byte {
	for {
		if data, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
			return data
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return nil
		}
		dir = parent
	}
}
