package runner

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// fieldDifference returns nil if the contexts agree after a run.
func fieldDifference(got, want []uint64) *difference {
	for n := range min(len(got), len(want)) {
		if got[n] != want[n] {
			ours, theirs := fmt.Sprintf("%#x", got[n]), fmt.Sprintf("%#x", want[n])
			return &difference{Field: wire.ComparedFields[n], Go: side{Value: ours}, Kernel: side{Value: theirs}, place: "field " + wire.ComparedFields[n], ours: ours, theirs: theirs}
		}
	}
	return nil
}

// eventDifference compares the records of one run in one map, and returns how many agree.
func eventDifference(m *ir.Module, name string, got, want []wire.Event) (agreed int, _ *difference) {
	inOther := func(e wire.Event) bool { return e.Map != name }
	got, want = slices.DeleteFunc(slices.Clone(got), inOther), slices.DeleteFunc(slices.Clone(want), inOther)
	for agreed < min(len(got), len(want)) && sameRecord(got[agreed].Data, want[agreed]) {
		agreed++
	}
	if agreed == max(len(got), len(want)) {
		return agreed, nil
	}
	describe := func(events []wire.Event) (side, string) {
		if agreed == len(events) {
			return side{}, "no such record"
		}
		return side{Value: hex.EncodeToString(events[agreed].Data)}, DescribeEvent(m, events[agreed])
	}
	d := &difference{Map: name, Record: agreed + 1, place: fmt.Sprintf("record %d of %s", agreed+1, text.Clean(name))}
	d.Go, d.ours = describe(got)
	d.Kernel, d.theirs = describe(want)
	return agreed, d
}

// sameRecord passes over the bytes that Linux leaves as it finds them: the padding
// of a perf sample, and in a ring that has gone round, what the program did not write.
func sameRecord(ours []byte, theirs wire.Event) bool {
	size := len(ours)
	if theirs.Padded {
		size = (size+4+7)&^7 - 4 // a sample is aligned together with its length
	}
	if size != len(theirs.Data) {
		return false
	}
	for n, b := range ours {
		if b != theirs.Data[n] && (b != 0 || !theirs.Reused) {
			return false
		}
	}
	return true
}

// numbered gives the elements of a queue their positions as keys.
func numbered(elements []wire.Entry) []wire.Entry {
	for n := range elements {
		elements[n].Key = binary.BigEndian.AppendUint32(nil, uint32(n))
	}
	return elements
}
