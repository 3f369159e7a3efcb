package runner

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/bits"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// ruleCounts is run's output for --filters.
type ruleCounts struct {
	*session
	w               *bufio.Writer
	names           []string
	counts          []int
	inputs, without int
	totalNS         float64
}

func newRuleCounts(s *session) *ruleCounts {
	c := &ruleCounts{session: s, w: bufio.NewWriter(s.stdout)}
	for _, p := range s.module.Programs {
		c.names = append(c.names, p.Rules...)
	}
	c.counts = make([]int, len(c.names))
	return c
}

func (c *ruleCounts) add(results []wire.Result) error {
	for _, r := range results {
		matched := []string{}
		for i, word := range r.Matches {
			for ; word != 0; word &= word - 1 {
				rule := 64*i + bits.TrailingZeros64(word)
				c.counts[rule]++
				matched = append(matched, c.names[rule])
			}
		}
		c.inputs, c.totalNS = c.inputs+1, c.totalNS+r.NS
		if len(matched) == 0 {
			c.without++
		}
		if err := c.printJSON(struct {
			line
			Rules []string `json:"rules"`
		}{lineOf(r), matched}); err != nil {
			return err
		}
	}
	return c.w.Flush()
}

func (c *ruleCounts) printJSON(value any) error {
	if !c.JSON {
		return nil
	}
	return json.NewEncoder(c.w).Encode(value)
}

func (c *ruleCounts) finish(wire.Maps) error {
	counts := map[string]int{}
	for i, name := range c.names {
		counts[name] = c.counts[i]
	}
	if err := c.printJSON(map[string]map[string]int{"counts": counts}); err != nil {
		return err
	}
	if !c.JSON {
		c.printCounts()
	}
	return c.w.Flush()
}

func (c *ruleCounts) printCounts() {
	fmt.Fprintf(c.w, "%s, %d matching no rule\n", plural(c.inputs, "packet"), c.without)
	for i, name := range c.names {
		fmt.Fprintf(c.w, "%*d  %s\n", 2+len(fmt.Sprint(c.inputs)), c.counts[i], text.Clean(name))
	}
	if c.timedCalls() > 0 && c.inputs > 0 {
		fmt.Fprintf(c.w, "%.1f ns a call\n", c.totalNS/float64(c.inputs))
	}
}
