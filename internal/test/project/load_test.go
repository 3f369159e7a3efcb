package project

import (
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

const module = "github.com/bpf2go-src/bpf2go-src/"

var loadOnce = sync.OnceValues(func() ([]*packages.Package, error) {
	mode := packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedTypes
	return packages.Load(&packages.Config{Mode: mode, Dir: "../../.."}, "./...")
})

// load returns the packages of the module without their tests.
func load(t *testing.T) []*packages.Package {
	t.Helper()
	testenv.NeedsTool(t, "go")
	list, err := loadOnce()
	if err != nil || packages.PrintErrors(list) > 0 || len(list) == 0 {
		t.Fatal("cannot load the module: ", err)
	}
	return list
}

func folderOf(p *packages.Package) string { return strings.TrimPrefix(p.PkgPath, module) }

// isIn reports whether a package lies in or below one of some folders.
func isIn(path string, folders ...string) bool {
	for _, folder := range folders {
		if strings.HasPrefix(path+"/", folder+"/") {
			return true
		}
	}
	return false
}
