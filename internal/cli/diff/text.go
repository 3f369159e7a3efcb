package diff

import (
	"fmt"
	"strings"
)

// Without --go, the text has so many lines of one function's Go, and of all.
const (
	shownOfFunction = 40
	shownOfGo       = 120
	shownUnreached  = 10
)

// row is a labelled line of the section on behaviour, in the text and on the page.
type row struct {
	Label, Text string
	IsCode      bool
}

// Headline says in one sentence what was found.
func (r *Report) Headline() string {
	if r.Differs {
		return "They differ."
	}
	for _, b := range r.Behaviour {
		if b.Finding == NoneFound || b.Finding == NotCompared {
			return "No difference was found. That is no proof that there is none."
		}
	}
	return "No difference."
}

// Headline says in a few words what was found.
func (b Behaviour) Headline() string {
	return map[Finding]string{
		Identical: "the same code and data", Equal: "the same action for every call", Differs: "differs",
		NoneFound: "no difference found", NotCompared: "not compared, because " + b.Reason,
	}[b.Finding]
}

// Groups returns what there is to say of b, a group for each witness.
func (b Behaviour) Groups() (groups [][]row) {
	if len(b.Changes) > 0 {
		groups = append(groups, rows("changes", false, b.Changes...))
	}
	for _, w := range b.Witnesses {
		group := rows("input", false, w.Decoded...)
		group = append(group, rows("with", false, w.Entries...)...)
		group = append(group, rows("needs", false, strings.Join(w.Needs, ", "))...)
		group = append(group, row{Label: "old", Text: w.Old}, row{Label: "new", Text: w.New})
		groups = append(groups, append(group, rows("see it", true, w.Commands...)...))
	}
	if b.Search != nil {
		groups = append(groups, b.Search.rows(b.Finding))
	}
	return groups
}

// rows gives the label to the first of the lines that are not empty.
func rows(label string, isCode bool, lines ...string) (list []row) {
	for _, line := range lines {
		if line != "" {
			list, label = append(list, row{label, line, isCode}), ""
		}
	}
	return list
}

func (s *Search) rows(finding Finding) []row {
	line := fmt.Sprintf("%d trials from seed %d took %s of the old, and %s of the new", s.Trials, s.Seed, s.Old, s.New)
	if s.TimedOut {
		line += "; then --time ran out"
	}
	list := rows("search", false, line)
	if finding == NoneFound && s.GivenMaps && (s.Old.Taken < s.Old.Branches || s.New.Taken < s.New.Branches) {
		list = append(list, row{Text: "the others may need entries that --maps lacks; without that flag, the search invents some"})
	}
	if s.Unconfirmed > 0 {
		list = append(list, row{Text: fmt.Sprintf("%d more differences did not show in a plain run, perhaps in an inner map, and are left out", s.Unconfirmed)})
	}
	unreached := s.Unreached
	if more := len(unreached) - shownUnreached; more > 0 {
		unreached = append(unreached[:shownUnreached:shownUnreached], fmt.Sprintf("and %d more changed lines, which --json lists", more))
	}
	return append(list, rows("not run", false, unreached...)...)
}

// String gives the capability with its program, and says if it is uncertain.
func (c Capability) String() string {
	s := c.Text
	if c.Program != "" {
		s = c.Program + ": " + s
	}
	if !c.Certain {
		s += " (uncertain)"
	}
	return s
}

func (r *Report) text(allGo bool) string {
	var b strings.Builder
	fmt.Fprintf(&b, "old  %s\nnew  %s\n", r.Old.Name, r.New.Name)
	if len(r.Gained)+len(r.Lost) > 0 {
		b.WriteString("\nCapabilities\n")
	}
	for _, c := range r.Gained {
		fmt.Fprintf(&b, "  + %s\n", c)
	}
	for _, c := range r.Lost {
		fmt.Fprintf(&b, "  - %s\n", c)
	}
	if len(r.Behaviour) > 0 {
		b.WriteString("\nBehaviour\n")
	}
	for _, program := range r.Behaviour {
		fmt.Fprintf(&b, "  %s: %s\n", program.Program, program.Headline())
		for i, group := range program.Groups() {
			b.WriteString(strings.Repeat("\n", min(i, 1)))
			for _, row := range group {
				fmt.Fprintf(&b, "    %-8s %s\n", row.Label, row.Text)
			}
		}
	}
	r.writeGo(&b, allGo)
	fmt.Fprintf(&b, "\n%s\n", r.Headline())
	return b.String()
}

// writeGo only counts the functions unless the inputs differ: another compiler changes them all.
func (r *Report) writeGo(b *strings.Builder, all bool) {
	if len(r.Go) == 0 {
		return
	}
	b.WriteString("\nGo\n")
	if !r.Differs && !all {
		fmt.Fprintf(b, "  functions that are written differently: %d, which --go shows\n", len(r.Go))
		return
	}
	left, hidden := shownOfGo, 0
	for _, change := range r.Go {
		fmt.Fprintf(b, "  %s: %s\n", change.Function, change.Change)
		shown := min(len(change.Lines), shownOfFunction, left)
		if all {
			shown = len(change.Lines)
		}
		for _, line := range change.Lines[:shown] {
			fmt.Fprintf(b, "    %s\n", strings.ReplaceAll(line, "\t", "  "))
		}
		left, hidden = max(left-shown, 0), hidden+len(change.Lines)-shown
	}
	if hidden > 0 {
		fmt.Fprintf(b, "  %d lines are left out, which --go shows\n", hidden)
	}
}
