package diff

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
)

var aspectNames = [wire.NumAspects]string{
	wire.AspectResult: "result", wire.AspectBytes: "bytes", wire.AspectContext: "context",
	wire.AspectEvents: "events", wire.AspectState: "state", wire.AspectFault: "fault",
}

// replay is what a plain run of one side gave.
type replay struct {
	results  []wire.Result
	contents wire.Maps
}

// confirm runs a witness on both sides, each from a fresh start. It returns nil
// unless they differ as the search has said.
func (t *contest) confirm(found search.Witness) (*Witness, error) {
	var replays [2]replay
	err := both(func(i int) (err error) {
		replays[i].results, replays[i].contents, err = t.versions[i].Replay(t.programs[i], found.Trial)
		return err
	})
	if err != nil {
		return nil, err
	}
	said, differ := t.contrast(found, replays)
	if !differ {
		return nil, nil
	}
	frames, last := search.ShapeOf(t.programs[0].Type).Frames, found.Inputs[len(found.Inputs)-1]
	needs := decode(last, frames).fieldsAt(found.Needed)
	if found.NeedsLength {
		needs = append(needs, fmt.Sprintf("length = %d", len(last)))
	}
	return &Witness{
		Aspect: aspectNames[found.Aspect], Old: said[0], New: said[1],
		Inputs:  each(found.Inputs, hex.EncodeToString),
		Decoded: each(found.Inputs, func(input []byte) string { return decode(input, frames).String() }),
		Needs:   needs,
		Entries: each(found.Entries, func(e wire.MapEntry) string {
			return runner.DescribeEntry(t.versions[1].decls(), e.Map, wire.Entry{Key: e.Key, Value: e.Value})
		}),
		Commands: []string{t.command(0, found), t.command(1, found)},
	}, nil
}

// contrast says what each side did where they first differ.
func (t *contest) contrast(found search.Witness, replays [2]replay) (said [2]string, differ bool) {
	if found.Aspect == wire.AspectState {
		said, differ = t.contrastVariables(replays)
		if differ {
			return said, true
		}
		return t.contrastMaps(replays)
	}
	for n, input := range found.Inputs {
		results := [2]wire.Result{replays[0].results[n], replays[1].results[n]}
		said, differ = t.contrastResults(found.Aspect, input, results)
		if differ && len(found.Inputs) > 1 {
			suffix := fmt.Sprintf(" (input %d)", n+1)
			return [2]string{said[0] + suffix, said[1] + suffix}, true
		}
		if differ {
			return said, true
		}
	}
	return said, false
}

func (t *contest) contrastResults(aspect wire.Aspect, input []byte, results [2]wire.Result) (said [2]string, differ bool) {
	a, b := results[0], results[1]
	for i, r := range results {
		said[i] = runner.DescribeResult(t.programs[i].Type, r)
	}
	switch aspect {
	case wire.AspectFault:
		return said, (a.Fault == "") != (b.Fault == "")
	case wire.AspectResult:
		if said[0] == said[1] {
			said = [2]string{fmt.Sprintf("%s (%d)", said[0], a.Ret), fmt.Sprintf("%s (%d)", said[1], b.Ret)}
		}
		return said, a.Ret != b.Ret
	}
	var details [2]string
	switch aspect {
	case wire.AspectBytes:
		details, differ = t.contrastBytes(input, results)
	case wire.AspectContext:
		details = [2]string{cmp.Or(runner.DescribeLeaves(a.Leaves), "no field set"), cmp.Or(runner.DescribeLeaves(b.Leaves), "no field set")}
		differ = !slices.Equal(a.Leaves, b.Leaves)
	default:
		details, differ = t.contrastEvents([2][]wire.Event{a.Events, b.Events})
	}
	return [2]string{said[0] + "; " + details[0], said[1] + "; " + details[1]}, differ
}

func (t *contest) contrastBytes(input []byte, results [2]wire.Result) (said [2]string, differ bool) {
	const mostFields = 6
	after := [2][]byte{input, input}
	for i, r := range results {
		if r.Changed {
			after[i] = r.Data
		}
	}
	var places []int
	for at := range min(len(after[0]), len(after[1])) {
		if after[0][at] != after[1][at] {
			places = append(places, at)
		}
	}
	for i, data := range after {
		// Metadata stands in front of the frame.
		packet := decode(data, search.ShapeOf(t.programs[i].Type).Frames && results[i].MetaLen == 0)
		fields := packet.fieldsAt(places)
		said[i] = strings.Join(append([]string{packet.String()}, fields[:min(len(fields), mostFields)]...), "; ")
	}
	return said, !bytes.Equal(after[0], after[1])
}

func (t *contest) contrastEvents(events [2][]wire.Event) (said [2]string, differ bool) {
	for n := range max(len(events[0]), len(events[1])) {
		var nth [2]wire.Event
		for i, list := range events {
			said[i] = fmt.Sprintf("no event %d", n+1)
			if n < len(list) {
				nth[i], said[i] = list[n], runner.DescribeEvent(t.modules[i], list[n])
			}
		}
		if said[0] != said[1] && (nth[0].Map != nth[1].Map || !bytes.Equal(nth[0].Data, nth[1].Data) || n == min(len(events[0]), len(events[1]))) {
			return said, true
		}
		if !bytes.Equal(nth[0].Data, nth[1].Data) { // beyond what is shown of them
			return [2]string{fmt.Sprintf("%s: %x", said[0], nth[0].Data), fmt.Sprintf("%s: %x", said[1], nth[1].Data)}, true
		}
	}
	return said, false
}
