package diff

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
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
	return &Witness{
		Aspect: aspectNames[found.Aspect], Old: said[0], New: said[1],
		Inputs:  each(found.Inputs, hex.EncodeToString),
		Decoded: each(found.Inputs, func(input []byte) string { return decode(input, frames).String() }),
		Needs:   decode(last, frames).fieldsAt(found.Needed),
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

func (t *contest) contrastVariables(replays [2]replay) (said [2]string, differ bool) {
	for _, shared := range t.shared {
		var values [2][]byte
		for i, v := range shared {
			var section []byte // which a dump leaves out if it is all zero
			if entries := replays[i].contents[v.section.Name]; len(entries) > 0 {
				section = entries[0].Value
			}
			values[i] = v.in(section)
			said[i] = text.Clean(v.Name) + " = " + ctext.Format(v.Type, values[i], t.versions[i].decls().BigEndian)
		}
		if !bytes.Equal(values[0], values[1]) {
			return withDifferentBytes(said, values), true
		}
	}
	return said, false
}

func (t *contest) contrastMaps(replays [2]replay) (said [2]string, differ bool) {
	names := slices.Concat(slices.Collect(maps.Keys(replays[0].contents)), slices.Collect(maps.Keys(replays[1].contents)))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		old, _ := mapsfile.Find(t.versions[0].decls(), name)
		current, _ := mapsfile.Find(t.versions[1].decls(), name)
		key, values := firstDifference([2][]wire.Entry{replays[0].contents[name], replays[1].contents[name]})
		if old == nil && current == nil || key == nil {
			continue
		}
		for i, m := range []*ir.Map{old, current} {
			value := values[i]
			if value == nil && m != nil && mapkind.Of(m).Storage == mapkind.Array && len(key) == int(m.KeySize) {
				value = make([]byte, m.ValueSize) // which a dump leaves out
			}
			said[i] = fmt.Sprintf("%s has nothing at that key", text.Clean(name))
			if value != nil {
				said[i] = runner.DescribeEntry(t.versions[i].decls(), name, wire.Entry{Key: key, Value: value})
			}
		}
		return withDifferentBytes(said, values), true
	}
	return said, false
}

// firstDifference takes sorted entries, and returns the first key whose values
// differ, or nil. A side that lacks the key has the value nil.
func firstDifference(entries [2][]wire.Entry) (key []byte, values [2][]byte) {
	a, b := entries[0], entries[1]
	for len(a) > 0 && len(b) > 0 && bytes.Equal(a[0].Key, b[0].Key) {
		if !bytes.Equal(a[0].Value, b[0].Value) {
			return a[0].Key, [2][]byte{a[0].Value, b[0].Value}
		}
		a, b = a[1:], b[1:]
	}
	switch {
	case len(a) > 0 && (len(b) == 0 || bytes.Compare(a[0].Key, b[0].Key) < 0):
		return a[0].Key, [2][]byte{a[0].Value, nil}
	case len(b) > 0:
		return b[0].Key, [2][]byte{nil, b[0].Value}
	}
	return nil, values
}

// withDifferentBytes adds where two values differ, if what is said of them is too short to show it.
func withDifferentBytes(said [2]string, values [2][]byte) [2]string {
	const shown = 16
	if said[0] != said[1] {
		return said
	}
	at := 0
	for at < min(len(values[0]), len(values[1])) && values[0][at] == values[1][at] {
		at++
	}
	for i, value := range values {
		said[i] += fmt.Sprintf("; from byte %d: %x", at, value[at:min(at+shown, len(value))])
	}
	return said
}
