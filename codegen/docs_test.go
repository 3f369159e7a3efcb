package codegen_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/doctest"
)

func TestDocsAreFresh(t *testing.T) {
	doctest.Check(t, "../docs/maps.md", codegen.MapTable(), *update)
}

func TestReadmeQuotesRealCode(t *testing.T) {
	read := func(path string) string { return strings.ReplaceAll(string(must(os.ReadFile(path))), "\r", "") }
	sources := map[string]string{
		"c":  read("../testdata/workloads/packet.h") + read("../testdata/workloads/portfilter.bpf.c"),
		"go": read("testdata/portfilter.golden"),
	}
	_, section, _ := strings.Cut(read("../README.md"), "## Before and after")
	section, _, _ = strings.Cut(section, "\n## ")
	blocks := regexp.MustCompile("(?s)```(c|go)\n(.*?)```").FindAllStringSubmatch(section, -1)
	if len(blocks) < len(sources) {
		t.Fatal("README.md has no before and after")
	}
	for _, block := range blocks {
		if !strings.Contains(sources[block[1]], block[2]) {
			t.Errorf("README.md quotes this, which is no longer in portfilter's C or golden file:\n%s", block[2])
		}
	}
}
