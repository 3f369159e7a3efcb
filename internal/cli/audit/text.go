package audit

import (
	"fmt"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

const (
	labelWidth = 14
	itemWidth  = 80

	// maxSites is how many instructions a fact lists on a terminal.
	maxSites = 10
)

// String returns the report for a terminal.
func (r *Report) String() string {
	var out strings.Builder
	section := func(title string, facts []page.Fact) {
		fmt.Fprintf(&out, "\n%s\n", title)
		for _, f := range facts {
			writeFact(&out, f)
		}
	}
	section(r.File, append(r.facts(), r.missingFacts()...))
	for _, p := range r.Programs {
		section("program "+p.Name, p.facts())
	}
	for _, f := range r.Untranslatable {
		section("program "+f.Name, f.facts())
	}
	return out.String()[1:]
}

func (r *Report) facts() []page.Fact {
	facts := []page.Fact{fact("SHA-256", r.SHA256)}
	if r.License != "" {
		facts = append(facts, fact("License", r.License))
	}
	if r.ByteOrder == "big" {
		facts = append(facts, fact("Byte order", "big-endian"))
	}
	if len(r.Programs) != 1 {
		facts = append(facts, fact("Programs", fmt.Sprint(len(r.Programs)+len(r.Untranslatable))), fact("Accesses", r.Accesses.String()))
	}
	if len(r.UnusedFuncs) > 0 {
		facts = append(facts, fact("Unused code", strings.Join(r.UnusedFuncs, ", ")))
	}
	return facts
}

func (r *Report) missingFacts() []page.Fact {
	if len(r.Missing) == 0 {
		return nil
	}
	missing := fact("Incomplete", r.Missing...)
	missing.Alert = true
	return []page.Fact{missing}
}

func (f Failure) facts() []page.Fact {
	return []page.Fact{{Label: "Not audited", Items: []page.Item{{Text: f.Error}}, Alert: true}}
}

func writeFact(out *strings.Builder, f page.Fact) {
	label := f.Label
	for i, item := range f.Items {
		if i >= maxSites && item.Func != "" && i+1 < len(f.Items) {
			fmt.Fprintf(out, "  %*s and %d more, which --json and --html list\n", labelWidth, "", len(f.Items)-i)
			return
		}
		indent := ""
		for _, line := range text.Wrap(item.Text, itemWidth) {
			fmt.Fprintf(out, "  %-*s %s%s\n", labelWidth, label, indent, line)
			label, indent = "", "  "
		}
	}
}
