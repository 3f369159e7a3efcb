package linux

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/doctest"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/helpers.md")

// lowered are the helpers that become plain Go.
var lowered = []string{"map_lookup_elem", "map_update_elem", "map_delete_elem", "tail_call", "loop", "for_each_map_elem"}

func helperTables() string {
	var table strings.Builder
	var others []string
	table.WriteString("\n## Built-in helpers\n\n| Id | Helper | Context | In Go |\n| --- | --- | --- | --- |\n")
	for _, h := range Helpers() {
		var contexts, funcs []string
		for _, impl := range h.Impls {
			contexts = append(contexts, map[Context]string{AnyContext: "any", XDPContext: "XDP", SKBContext: "SKB"}[impl.Context])
			funcs = append(funcs, "`rt."+impl.Func+"`")
		}
		if slices.Contains(lowered, h.Name) {
			contexts, funcs = []string{"any"}, []string{"generated in place"}
		}
		if funcs == nil {
			others = append(others, fmt.Sprintf("`%s` (%d)", h.Name, h.ID))
			continue
		}
		fmt.Fprintf(&table, "| %d | `%s` | %s | %s |\n", h.ID, h.Name, strings.Join(contexts, ", "), strings.Join(funcs, ", "))
	}
	var lines []string
	for names := range slices.Chunk(others, 4) {
		lines = append(lines, strings.Join(names, ", "))
	}
	return table.String() + "\n## Helpers that the host binds\n\n" + strings.Join(lines, ",\n") + ".\n"
}

func TestDocsAreFresh(t *testing.T) {
	doctest.Check(t, "../../docs/helpers.md", helperTables(), *update)
}
