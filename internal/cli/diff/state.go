package diff

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func (t *contest) contrastVariables(replays [2]replay) (said [2]string, differ bool) {
	for _, shared := range t.shared {
		var values [2][]byte
		for i, v := range shared {
			var section []byte // which a dump leaves out if it is all zero
			if entries := replays[i].contents[v.section.Name]; len(entries) > 0 {
				section = entries[0].Value
			}
			values[i] = v.in(section)
		}
		if bytes.Equal(values[0], values[1]) {
			continue
		}
		for i, v := range shared {
			said[i] = text.Clean(v.Name) + " = " + ctext.Contrast(v.Type, values[i], values[1-i], t.versions[i].decls().BigEndian)
		}
		return withDifferentBytes(said, values), true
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
		declared := [2]*ir.Map{old, current}
		for i, m := range declared {
			if values[i] == nil && m != nil && mapkind.Of(m).Storage == mapkind.Array && len(key) == int(m.KeySize) {
				values[i] = make([]byte, m.ValueSize) // which a dump leaves out
			}
		}
		for i, m := range declared {
			said[i] = contrastEntry(t.versions[i].decls(), m, key, values[i], values[1-i])
		}
		return withDifferentBytes(said, values), true
	}
	return said, false
}

// contrastEntry says what m has at a key, beside the other side's value. Any of the three may be nil.
func contrastEntry(d *ir.Decls, m *ir.Map, key, value, other []byte) string {
	switch {
	case m == nil:
		return "no such map"
	case value == nil:
		return runner.DescribeKey(d, m, key) + " is absent"
	}
	return runner.DescribeKey(d, m, key) + " = " + ctext.Contrast(m.Value, value, other, d.BigEndian)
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
