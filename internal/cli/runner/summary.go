package runner

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

const (
	// shownRows is the most that a summary lists of results, and of each map.
	shownRows = 10
	// maxOutcomes keeps memory constant for a program that returns a hash.
	maxOutcomes = 1000
)

// summary is run's output for people.
type summary struct {
	*session
	inputs, changed, timed int
	totalNS                float64
	counts                 map[outcome]int
	results                []wire.Result // unless they are of a capture
	events                 eventLog
}

type outcome struct {
	ret   uint64
	fault string
}

func newSummary(s *session) *summary { return &summary{session: s, counts: map[outcome]int{}} }

func (s *summary) add(results []wire.Result) error {
	for _, r := range results {
		s.inputs++
		if o := (outcome{r.Ret, r.Fault}); len(s.counts) < maxOutcomes || s.counts[o] > 0 {
			s.counts[o]++
		}
		if r.Changed {
			s.changed++
		}
		if r.Fault == "" {
			s.timed, s.totalNS = s.timed+1, s.totalNS+r.NS
		}
		s.events.add(s.session, s.inputs, r.Events)
		if s.Capture == "" {
			s.results = append(s.results, r)
		}
		if err := s.printPath(r); err != nil {
			return err
		}
	}
	return nil
}

func (s *summary) finish(contents wire.Maps) error {
	var b strings.Builder
	if s.Capture != "" {
		s.printCounts(&b)
	} else {
		s.printEach(&b)
	}
	if s.timedCalls() > 0 && s.timed > 0 {
		fmt.Fprintf(&b, "%.1f ns a call\n", s.totalNS/float64(s.timed))
	}
	if s.Events {
		s.events.print(&b)
	}
	for _, name := range mapsfile.Listed(&s.module.Decls) {
		if entries := contents[name]; len(entries) > 0 {
			s.printMap(&b, name, entries)
		}
	}
	_, err := io.WriteString(s.stdout, b.String())
	return err
}

func (s *summary) name(o outcome) string {
	if o.fault != "" {
		return "fault: " + text.Message(o.fault)
	}
	return verdict(s.program.Type, o.ret)
}

func (s *summary) printEach(w io.Writer) {
	for _, r := range s.results {
		fmt.Fprintln(w, s.name(outcome{r.Ret, r.Fault}))
		if r.Changed {
			fmt.Fprintf(w, "changed to %x\n", r.Data)
		}
	}
}

func (s *summary) printCounts(w io.Writer) {
	fmt.Fprint(w, plural(s.inputs, "packet"))
	if s.changed > 0 {
		fmt.Fprintf(w, ", %d changed", s.changed)
	}
	fmt.Fprintln(w)
	counts := map[string]int{}
	for o, n := range s.counts {
		counts[s.name(o)] += n
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], strings.Compare(a, b)) })
	rest, width := s.inputs, 2+len(fmt.Sprint(s.inputs))
	for _, name := range names[:min(len(names), shownRows)] {
		fmt.Fprintf(w, "%*d  %s\n", width, counts[name], name)
		rest -= counts[name]
	}
	if rest > 0 {
		fmt.Fprintf(w, "%*d  other results, which --json lists\n", width, rest)
	}
}

func (s *summary) printMap(w io.Writer, name string, entries []wire.Entry) {
	rows := entryRows(&s.module.Decls, name, entries)
	fmt.Fprintf(w, "\n%s:\n", text.Clean(name))
	for i, row := range rows {
		if i == shownRows {
			fmt.Fprintf(w, "  and %d more, which --json lists\n", len(rows)-i)
			break
		}
		fmt.Fprintf(w, "  %s = %s\n", row.key(), row.value())
	}
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
