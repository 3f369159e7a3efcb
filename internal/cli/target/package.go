package target

import (
	"cmp"
	"context"
	"go/ast"
	"go/build"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// Output is a Go file that is about to be written.
type Output struct {
	Path    string
	Package string // empty to find it out
	Tags    string // its build constraint, if any
}

// Package is the package that an Output joins.
type Package struct {
	Name  string
	Taken []string // the identifiers that its other files declare
}

// Inspect finds out's package. Unless out names it, that is $GOPACKAGE when go
// generate runs in out's folder, else that of the Go files there, else the
// folder's name. The package need not compile: it may be waiting for out.
func Inspect(ctx context.Context, out Output) (Package, error) {
	path, err := filepath.Abs(out.Path)
	if err != nil {
		return Package{}, err
	}
	dir := filepath.Dir(path)
	files := parseAll(builtFiles(ctx, dir, neighbours(path)))

	pkg := Package{Name: cmp.Or(out.Package, generatingPackage(dir), existingPackage(files), ownPackage(path), packageName(dir))}
	for _, f := range files {
		if f.Name.Name == pkg.Name && builtTogether(f, out.Tags) {
			pkg.Taken = append(pkg.Taken, declared(f)...)
		}
	}
	return pkg, nil
}

// BuiltWith reports whether the go command would try to build input, as C or
// as Go's assembly, because it lies beside the Go file output.
func BuiltWith(input, output string) bool {
	dir, name := filepath.Dir(input), filepath.Base(input)
	if ext := filepath.Ext(name); ext != ".c" && ext != ".s" || !sameFile(dir, filepath.Dir(output)) {
		return false
	}
	matches, _ := build.Default.MatchFile(dir, name)
	return matches
}

func generatingPackage(dir string) string {
	if !sameFile(".", dir) {
		return ""
	}
	return os.Getenv("GOPACKAGE")
}

func existingPackage(files []*ast.File) string {
	if len(files) == 0 {
		return ""
	}
	return strings.TrimSuffix(files[0].Name.Name, "_test")
}

// ownPackage keeps the package of the file that is being replaced.
func ownPackage(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.PackageClauseOnly)
	if err != nil {
		return ""
	}
	return f.Name.Name
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// neighbours lists the other Go files in the folder of path. A folder that
// cannot be read has none; writing to it will say what is wrong.
func neighbours(path string) (paths []string) {
	dir := filepath.Dir(path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		other := filepath.Join(dir, name)
		if strings.HasSuffix(name, ".go") && name[0] != '.' && name[0] != '_' && !sameFile(other, path) {
			paths = append(paths, other)
		}
	}
	return paths
}

// builtFiles drops the files that build constraints exclude. It asks the go
// command, which knows the user's settings; without that or a module, it takes
// the defaults.
func builtFiles(ctx context.Context, dir string, paths []string) []string {
	if len(paths) == 0 {
		return nil
	}
	loaded, err := packages.Load(&packages.Config{
		Context: ctx,
		Mode:    packages.NeedName | packages.NeedFiles,
		Dir:     dir,
		Env:     append(os.Environ(), "GOPROXY=off"),
	}, ".")
	answered := err == nil && len(loaded) == 1 && len(loaded[0].GoFiles) > 0
	return slices.DeleteFunc(paths, func(path string) bool {
		name := filepath.Base(path)
		if answered {
			return slices.ContainsFunc(loaded[0].IgnoredFiles, func(p string) bool { return filepath.Base(p) == name })
		}
		matches, _ := build.Default.MatchFile(dir, name)
		return !matches
	})
}

// parseAll keeps what can be read of files with syntax errors.
func parseAll(paths []string) (files []*ast.File) {
	for _, path := range paths {
		f, _ := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments|parser.SkipObjectResolution)
		if f != nil && f.Name.Name != "" {
			files = append(files, f)
		}
	}
	return files
}

// builtTogether reports whether f is surely built with a file that has tags.
// Files with different constraints may be alternatives that share their names.
func builtTogether(f *ast.File, tags string) bool {
	ours, err := constraint.Parse("//go:build " + tags)
	if err != nil {
		return true
	}
	for _, group := range f.Comments {
		for _, c := range group.List {
			if theirs, err := constraint.Parse(c.Text); err == nil && c.Pos() < f.Package {
				return theirs.String() == ours.String()
			}
		}
	}
	return true
}

func declared(f *ast.File) (names []string) {
	ast.Inspect(f, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.File, *ast.GenDecl:
			return true
		case *ast.FuncDecl:
			if node.Recv == nil {
				names = append(names, node.Name.Name)
			}
		case *ast.TypeSpec:
			names = append(names, node.Name.Name)
		case *ast.ValueSpec:
			for _, id := range node.Names {
				names = append(names, id.Name)
			}
		}
		return false
	})
	return names
}
