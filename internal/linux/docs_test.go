package linux

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/doctest"
	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/helpers.md")

func row(h *Helper) string {
	contexts, funcs := []string{"any"}, []string{"generated in place"}
	if !h.Lowered {
		contexts, funcs = nil, nil
	}
	for _, impl := range h.Impls {
		context := map[Context]string{AnyContext: "any", XDPContext: "XDP", SKBContext: "SKB"}[impl.Context]
		contexts = append(contexts, context+map[Variant]string{StreamSKB: " in sk_skb", ReadOnlySKB: " that is read-only"}[h.Variant])
		funcs = append(funcs, "`rt."+impl.Func+"`")
		if impl.Func == "" {
			funcs = []string{"nothing to do"}
		}
	}
	name, bindable := h.Name, ""
	if h.Class == Kfunc {
		name = h.Symbol()
	}
	if h.Bindable && !h.Lowered {
		bindable = "yes"
	}
	return fmt.Sprintf("| `%s` | %s | %s | %s |\n", name, strings.Join(contexts, ", "), strings.Join(funcs, ", "), bindable)
}

func helperTables() string {
	var table, kfuncs strings.Builder
	table.WriteString("\n## Built-in helpers\n\n| Id | Helper | Context | In Go | Bindable |\n| --- | --- | --- | --- | --- |\n")
	var numbered []*Helper
	for _, h := range Builtins() {
		switch h.Class {
		case Numbered:
			numbered = append(numbered, h)
		case Kfunc:
			kfuncs.WriteString(row(h))
		}
	}
	slices.SortStableFunc(numbered, func(a, b *Helper) int { return cmp.Compare(HelperByName(a.Name).ID, HelperByName(b.Name).ID) })
	for _, h := range numbered {
		fmt.Fprintf(&table, "| %d %s", HelperByName(h.Name).ID, row(h))
	}
	table.WriteString("\n## Built-in kfuncs\n\n| Kfunc | Context | In Go | Bindable |\n| --- | --- | --- | --- |\n" + kfuncs.String())
	return table.String() + "\n## Helpers that the host binds\n\nThe [fake kernel](fake-kernel.md) answers these:\n\n" + hostList(true) +
		"\nThese need a binding of your own:\n\n" + hostList(false)
}

func hostList(faked bool) string {
	var names, lines []string
	for _, h := range Helpers() {
		if !h.Lowered && len(h.Impls) == 0 && fake.Supplies(h.Name) == faked {
			names = append(names, fmt.Sprintf("`%s` (%d)", h.Name, h.ID))
		}
	}
	for line := range slices.Chunk(names, 4) {
		lines = append(lines, strings.Join(line, ", "))
	}
	return strings.Join(lines, ",\n") + ".\n"
}

func TestDocsAreFresh(t *testing.T) {
	doctest.Check(t, "../../docs/helpers.md", helperTables(), *update)
}
