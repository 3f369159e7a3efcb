package body

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	docWidth = 77 // with the slashes, 80

	// maxNamed is how many things of a kind a doc comment names.
	maxNamed = 8

	// glue is a space at which no line ends, so that text from the input never
	// starts one in its middle. text.Clean lets none through.
	glue = "\u00a0"
)

// Comment returns lines of a doc comment, for a declaration to follow.
func Comment(lines ...string) *jen.Statement {
	s := jen.Null()
	for _, line := range lines {
		if !strings.HasPrefix(line, "\t") {
			line = " " + line
		}
		s.Comment(strings.TrimSpace("//" + line)).Line()
	}
	return s
}

func (f *function) programDoc() *jen.Statement {
	p := f.Program
	name := f.module.names.Methods[p]
	if p.Rules != nil {
		return Comment(wrap(fmt.Sprintf("%s runs the rules from %s to %s as one program, and returns a bit for each that matches.",
			name, claimed(p.Rules[0]), claimed(p.Rules[len(p.Rules)-1])))...)
	}
	if f.isClassic() {
		lines := []string{name + " is the classic filter", ""}
		for _, line := range p.Listing {
			lines = append(lines, "\t"+text.Clean(line))
		}
		doc := classicDocs[p.Type]
		if p.LinkType != "" {
			doc = "for the link type " + p.LinkType + ". " + doc
		}
		return Comment(append(append(lines, ""), wrap(doc)...)...)
	}
	first := fmt.Sprintf("%s runs the program %s.", name, claimed(p.Name))
	if p.Type == ir.ProgramRaw {
		first = name + " runs the program with mem in r1 and its length in r2, and returns r0."
	}
	return Comment(wrap(first + " " + describe(effects.Of(f.module.Module, p), p.Type))...)
}

var classicDocs = map[ir.ProgramType]string{
	ir.ProgramPcap: "It takes the captured bytes of a packet and its length on the wire, " +
		"and returns how many bytes to keep: 0 rejects the packet.",
	ir.ProgramClassicSocket: "It runs as Linux runs a socket filter, and returns how many bytes of the packet in ctx to keep: " +
		"0 rejects it.",
	ir.ProgramSeccomp: "It returns what to do with the system call in ctx: " +
		"a SECCOMP_RET action in the upper 16 bits, and its data in the lower.",
}

func (f *function) funcDoc() *jen.Statement {
	lines := f.identity()
	if f.Has(ir.OpTailCall) {
		lines = append(lines, "", "Once run.TailCall has succeeded, its target's result replaces what this returns.")
	}
	return Comment(lines...)
}

// identity says which function of the input f is.
func (f *function) identity() []string {
	name, source := f.module.names.Funcs[f.Func], claimed(f.whole().Name)
	timer := slices.IndexFunc(f.module.Timers, func(t *ir.Timer) bool { return t.Func == f.Func })
	switch {
	case timer >= 0:
		return wrap(fmt.Sprintf("%s runs %s for a timer that has fired.", name, claimed(f.module.Timers[timer].Callback)))
	case f.Whole != nil:
		return wrap(fmt.Sprintf("%s continues %s, which is too large to compile quickly in one piece.", name, source))
	case f.Program != nil:
		return wrap(fmt.Sprintf("%s is the program %s, as a tail call runs it.", name, source))
	case f.Source != nil:
		return []string{name + " is the function", "", "\t" + text.Clean(ctext.Declare(f.Name, f.Source.Proto))}
	}
	return wrap(fmt.Sprintf("%s is the function %s.", name, source))
}

// describe says in a few sentences what a program does. The audit command says the rest.
func describe(s *effects.Summary, t ir.ProgramType) string {
	var sentences []string
	say := func(format string, items []string) {
		if len(items) > 0 {
			sentences = append(sentences, fmt.Sprintf(format, enumerate(items)))
		}
	}
	say("It reads %s.", places(s, t, effects.Read))
	say("It writes %s.", places(s, t, effects.Write))
	anywhere := s.Of(effects.Place{Kind: effects.Anywhere})
	if anywhere&effects.MayRead == 0 {
		say("It may read %s.", places(s, t, effects.MayRead))
	} else {
		sentences = append(sentences, "It may read more, at addresses that only the run knows.")
	}
	say("It may write %s.", places(s, t, effects.MayWrite))
	if len(sentences) == 0 {
		sentences = append(sentences, "It reads and writes nothing but its own stack.")
	}

	var builtin, bound, arrays []string
	for _, c := range s.Calls {
		if c.Host {
			bound = append(bound, claimed(c.Name))
		} else {
			builtin = append(builtin, c.Name)
		}
	}
	seen := map[*ir.Map]bool{}
	for _, call := range s.TailCalls {
		if seen[call.Map] {
			continue
		}
		seen[call.Map] = true
		if call.Map == nil {
			arrays = append(arrays, "a map that only the run knows")
		} else {
			arrays = append(arrays, claimed(effects.MapName(call.Map)))
		}
	}
	say("It calls %s.", shortened(builtin))
	say("It calls %s, which the host must bind.", shortened(bound))
	say("It can pass control to a program in %s.", shortened(arrays))
	return strings.Join(sentences, " ")
}

// places returns a phrase for each kind of place that is used in some way.
func places(s *effects.Summary, t ir.ProgramType, access effects.Access) (phrases []string) {
	var names []string
	for i, use := range s.Uses {
		if use.Access&access != 0 && use.Kind != effects.Anywhere {
			names = append(names, claimed(use.Name))
		}
		if len(names) == 0 || i+1 < len(s.Uses) && s.Uses[i+1].Kind == use.Kind {
			continue
		}
		noun := "the " + use.Kind.Noun(t)
		if len(names) > 1 && use.Kind != effects.InnerMap {
			noun += "s"
		}
		phrases, names = append(phrases, strings.TrimSpace(noun+" "+enumerate(shortened(names)))), nil
	}
	return phrases
}

func shortened(names []string) []string {
	if len(names) <= maxNamed+1 {
		return names
	}
	return append(names[:maxNamed:maxNamed], fmt.Sprintf("%d more", len(names)-maxNamed))
}

// enumerate joins items as a sentence does, with semicolons if some are lists themselves.
func enumerate(items []string) string {
	last := len(items) - 1
	switch all := strings.Join(items, ""); {
	case last == 0:
		return all
	case strings.Contains(all, " and ") && last > 1:
		return strings.Join(items[:last], "; ") + "; and " + items[last]
	case strings.Contains(all, " and "):
		return items[0] + ", and " + items[1]
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// claimed makes a name from the input fit for wrap.
func claimed(name string) string { return strings.ReplaceAll(text.Clean(name), " ", glue) }

func wrap(paragraph string) []string {
	lines := text.Wrap(paragraph, docWidth)
	for i, line := range lines {
		lines[i] = strings.ReplaceAll(line, glue, " ")
	}
	return lines
}
