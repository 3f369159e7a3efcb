package codegen_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/doctest"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func TestDocsAreFresh(t *testing.T) {
	doctest.Check(t, "../docs/maps.md", codegen.MapTable(), *update)
}

// The README quotes a C function, and the methods that it becomes. With -update, the test rewrites those.
func TestReadmeQuotesRealCode(t *testing.T) {
	const page = "../README.md"
	read := func(path string) string { return strings.ReplaceAll(string(must(os.ReadFile(path))), "\r", "") }
	readme := read(page)
	at := regexp.MustCompile("(?s)## Before and after\n.*?```c\n(.*?)```.*?```go\n(.*?)```").FindStringSubmatchIndex(readme)
	if at == nil {
		t.Fatal("README.md has no before and after")
	}
	if c := readme[at[2]:at[3]]; !strings.Contains(read("../testdata/workloads/firewall.bpf.c"), c) {
		t.Errorf("README.md quotes this, which is no longer in the firewall's C:\n%s", c)
	}
	obj := must(object.Read("firewall", must(os.ReadFile("../testdata/workloads/builds/firewall.dwarf.o")), object.Options{}))
	method := regexp.MustCompile(`(?ms)^func \(p \*X\) judgeIPv4\(.*?^func \(p \*X\) readFlow\(.*?^}\n`).FindString(translate(t, obj, codegen.Options{}))
	if method == "" {
		t.Fatal("the firewall has no methods judgeIPv4 and readFlow")
	}
	method = regexp.MustCompile(`(?m)^\t*//.*\n`).ReplaceAllString(method, "")
	golden(t, page, []byte(readme[:at[4]]+method+readme[at[5]:]), []byte(readme[at[4]:at[5]]), method)
}
