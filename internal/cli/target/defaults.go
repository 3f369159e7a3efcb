// Package target looks at the place that a generated file goes to: its
// package, the identifiers there, and its module.
package target

import (
	"go/token"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

var notAlphanumeric = regexp.MustCompile(`[^a-z0-9]+`)

// stem is a file's name without folder and extension, and without the .gz that
// may come after that, or the .skel, .bpf or _bpf before it.
func stem(path string) string {
	name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), ".bz2")
	name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), ".skel")
	return strings.TrimSuffix(strings.TrimSuffix(name, ".bpf"), "_bpf")
}

// Name returns the default Go name for an input or output file: Firewall for
// firewall.bpf.o.
func Name(path string) string { return goname.Exported(stem(path)) }

// FileName returns the default output for an input file or a Go name:
// firewall_bpf.go. The go command reads nothing into such a name, as it would
// into x_test.go, x_arm64.go or _x.go.
func FileName(path string) string {
	name := strings.Trim(notAlphanumeric.ReplaceAllString(strings.ToLower(stem(path)), "_"), "_")
	if name == "" {
		name = "x"
	}
	return name + "_bpf.go"
}

// packageName returns the name for a new package in dir, which is absolute.
func packageName(dir string) string {
	name := notAlphanumeric.ReplaceAllString(strings.ToLower(filepath.Base(dir)), "")
	if !token.IsIdentifier(name) {
		return "bpf" + name
	}
	return name
}
