package linux

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/helpers.md")

const (
	docsFile   = "../../docs/helpers.md"
	docsMarker = "<!-- The rest is generated: go test ./internal/linux -update -->\n"
)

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
	text, err := os.ReadFile(docsFile)
	if err != nil {
		t.Fatal(err)
	}
	prose, tables, _ := strings.Cut(strings.ReplaceAll(string(text), "\r", ""), docsMarker)
	switch want := helperTables(); {
	case *update:
		if err := os.WriteFile(docsFile, []byte(prose+docsMarker+want), 0o644); err != nil {
			t.Fatal(err)
		}
	case tables != want:
		t.Errorf("%s is stale: run go test ./internal/linux -update", docsFile)
	}
}
