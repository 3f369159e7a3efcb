package search

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

const (
	maxHints    = 300 // of one entry
	maxMatches  = 12  // places at which one hint is tried, in one form
	maxInputs   = 3   // of a trial
	maxEntries  = 8   // that a trial puts into maps
	ethernetLen = 14
)

// hint says that a run had one number where another would have mattered.
type hint struct{ had, wanted uint64 }

// followHints runs an entry again to see what it compares and looks up, and
// returns the changes that this suggests.
func (s *searcher) followHints(e *entry) ([]candidate, error) {
	detailed := e.Trial
	detailed.Detailed = true
	outcomes, err := s.try([]wire.Trial{detailed})
	if err != nil {
		return nil, err
	}
	var steps []wire.Step
	for _, side := range outcomes {
		steps = append(steps, side[0].Steps...)
	}
	e.hints = hintsOf(steps)
	derived := s.followLookups(e.candidate, steps)
	for _, h := range e.hints {
		derived = append(derived, s.follow(e.candidate, h)...)
	}
	if len(e.Inputs) < maxInputs {
		derived = append(derived, e.repeated())
	}
	return derived, nil
}

// hintsOf keeps the latest if there are too many: the run has got past the others.
func hintsOf(steps []wire.Step) (hints []hint) {
	seen := map[hint]bool{}
	for _, step := range slices.Backward(steps) {
		for _, h := range []hint{{step.X, step.Y}, {step.Y, step.X}} {
			if step.Kind == wire.Compared && !seen[h] && len(hints) < maxHints {
				seen[h], hints = true, append(hints, h)
			}
		}
	}
	return hints
}

// follow puts the wanted number, and its neighbours for a test of order, where
// the other may have come from.
func (s *searcher) follow(c candidate, h hint) (derived []candidate) {
	for _, wanted := range []uint64{h.wanted, h.wanted + 1, h.wanted - 1} {
		if wanted == h.had {
			continue
		}
		for _, r := range replacements(h.had, wanted) {
			for part := range c.parts() {
				for _, at := range matches(c.part(part), r.old) {
					derived = append(derived, c.changed(part, func(data []byte) { copy(data[at:], r.new) }))
				}
			}
		}
		// A program may count from the network header.
		if beyond := uint64(len(c.last())) - h.had; (beyond == 0 || beyond == ethernetLen) && s.Shape.allows(wanted+beyond) {
			derived = append(derived, c.resized(int(wanted+beyond)))
		}
	}
	return derived
}

type replacement struct{ old, new []byte }

// replacements has both numbers in the least size that holds them, and in each byte order.
func replacements(had, wanted uint64) []replacement {
	size := max(sizeOf(had), sizeOf(wanted))
	little := replacement{binary.LittleEndian.AppendUint64(nil, had)[:size], binary.LittleEndian.AppendUint64(nil, wanted)[:size]}
	if size == 1 {
		return []replacement{little}
	}
	return []replacement{little, {reversed(little.old), reversed(little.new)}}
}

// sizeOf returns the bytes that a number needs, a negative one before it was extended.
func sizeOf(n uint64) int {
	length := bits.Len64(n)
	if int64(n) < 0 {
		length = bits.Len64(^n) + 1
	}
	return 1 << bits.Len(uint(max(length-1, 0)/8))
}

func reversed(data []byte) []byte {
	data = bytes.Clone(data)
	slices.Reverse(data)
	return data
}

// matches returns the first places at which data has a pattern.
func matches(data, pattern []byte) (places []int) {
	for from := 0; len(places) < maxMatches; {
		at := bytes.Index(data[from:], pattern)
		if at < 0 {
			break
		}
		places, from = append(places, from+at), from+at+1
	}
	return places
}
