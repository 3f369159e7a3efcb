package project

import (
	"slices"
	"strings"
	"testing"
)

type room struct {
	folder    string
	mayImport []string // beside what is below the folder itself
}

var (
	// What ir stands on.
	belowIR = []string{"internal/graph", "internal/linux", "internal/abi/address"}
	tables  = slices.Concat(belowIR, []string{"ir", "internal/abi", "internal/text"})
	shared  = slices.Concat(tables, []string{"internal/compiler"})
	product = slices.Concat(shared, []string{"isa", "ir/passes", "lift", "codegen", "rt", "internal/cli"})
)

// rooms has every package in the first row that holds it.
var rooms = []room{
	{"rt", nil},
	{"isa", nil},
	{"internal/text", nil},
	{"internal/graph", nil},
	{"internal/linux", nil},
	{"internal/abi", tables},
	{"internal/compiler", tables},
	{"ir/passes", shared},
	{"ir", belowIR},
	{"lift", slices.Concat(shared, []string{"isa"})},
	{"codegen", shared},
	{"internal/cli", product},
	{"cmd", product},
	{"examples", []string{"rt"}},
	{"internal/test", slices.Concat(product, []string{"testdata"})},
}

func (r room) allows(path string) bool {
	if isIn(path, "ir/passes") { // which is above ir, though below its folder
		return r.folder == "ir/passes" || slices.Contains(r.mayImport, "ir/passes")
	}
	return isIn(path, r.folder) || isIn(path, r.mayImport...)
}

func TestImportsKeepToTheirRooms(t *testing.T) {
	for _, p := range load(t) {
		folder := folderOf(p)
		i := slices.IndexFunc(rooms, func(r room) bool { return isIn(folder, r.folder) })
		if i < 0 {
			t.Errorf("%s is in none of the rooms", folder)
			continue
		}
		for imported := range p.Imports {
			path, ours := strings.CutPrefix(imported, module)
			host, _, _ := strings.Cut(imported, "/")
			if ours && !rooms[i].allows(path) || folder == "rt" && strings.Contains(host, ".") {
				t.Errorf("%s may not import %s", folder, path)
			}
		}
	}
}
