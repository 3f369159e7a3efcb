package main

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

// Type-checking from source finds what `make dist` would, in a tenth of the time.
// Windows is taken on 386, which also shows what needs an int of 64 bits.
func TestOtherPlatformsCompile(t *testing.T) {
	testenv.NeedsTool(t, "go")
	if testing.Short() {
		t.Skip("is not short")
	}
	for goos, goarch := range map[string]string{"darwin": "arm64", "windows": "386"} {
		loaded, err := packages.Load(&packages.Config{
			Mode: packages.LoadAllSyntax, Dir: "../..",
			Env: append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0"),
		}, "./...")
		if err != nil || len(loaded) == 0 {
			t.Fatalf("%s: %d packages: %v", goos, len(loaded), err)
		}
		for p := range packages.Postorder(loaded) {
			for _, err := range p.Errors {
				t.Errorf("%s/%s: %v", goos, goarch, err)
			}
		}
	}
}
