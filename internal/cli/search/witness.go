package search

import (
	"encoding/binary"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// Witness is a trial on which two programs differ.
type Witness struct {
	wire.Trial
	Aspect wire.Aspect // the weightiest in which they do
	// Needed has the places in the last input at which some other byte ends the difference.
	Needed []int
	// NeedsLength says that the length of the last input is part of the difference.
	NeedsLength bool
}

const (
	// same is the aspect of no difference.
	same = wire.NumAspects
	// maxDoubts is how often differences in an aspect may fail to be confirmed.
	maxDoubts = 3
)

// differenceOf returns the weightiest aspect in which two outcomes differ. What
// a run has done by the time of a fault depends on its compiler, and does not count.
func differenceOf(a, b wire.Outcome) wire.Aspect {
	switch {
	case a.Exhausted || b.Exhausted || a.Faulted && a.Digests[wire.AspectFault] == b.Digests[wire.AspectFault]:
		return same
	case a.Faulted || b.Faulted:
		return wire.AspectFault
	}
	for aspect := range wire.NumAspects {
		if a.Digests[aspect] != b.Digests[aspect] {
			return aspect
		}
	}
	return same
}

// consider makes c the witness if its difference is the weightiest so far, and real.
func (s *searcher) consider(c candidate, aspect wire.Aspect) error {
	isWeightier := aspect != same && (s.Witness == nil || aspect < s.Witness.Aspect)
	if !isWeightier || s.doubts[aspect] == maxDoubts || s.Shape.Pointers && c.forgesPointer(s.ByteOrder) {
		return nil
	}
	w, err := s.simplify(c, aspect)
	if err != nil {
		return err
	}
	confirmed, err := s.Confirm(w)
	switch {
	case !confirmed:
		s.doubts[aspect]++
		s.Doubted++
	case aspect == wire.AspectResult:
		s.Witness, s.end = &w, s.Result.Trials
	default:
		s.Witness, s.end = &w, min(s.end, s.Result.Trials+afterWitness)
	}
	return err
}

// forgesPointer reports whether c has a word that is near the start of a region
// of tagged addresses. Through that a program would read its own stack or data,
// as it never could in Linux, and see how its compiler has laid them out.
func (c candidate) forgesPointer(order binary.ByteOrder) bool {
	const reach, lastRegion = 1 << 16, 1 << 20
	isTagged := func(word uint64) bool {
		region, offset := (word+reach)>>address.Shift, (word+reach)&(1<<address.Shift-1)
		return region > 0 && region < lastRegion && offset < 2*reach
	}
	for part := range c.parts() {
		for word := range slices.Chunk(c.part(part), 8) {
			if len(word) == 8 && isTagged(order.Uint64(word)) {
				return true
			}
		}
	}
	return false
}

// differing reports for each candidate whether it shows a difference in an aspect.
func (s *searcher) differing(candidates []candidate, aspect wire.Aspect) ([]bool, error) {
	outcomes, err := s.try(trialsOf(candidates))
	differs := make([]bool, len(candidates))
	for i := 0; err == nil && i < len(differs); i++ {
		differs[i] = differenceOf(outcomes[0][i], outcomes[1][i]) == aspect
	}
	return differs, err
}

// simplify takes back the changes that the difference does not need, so that the
// witness is as ordinary as it can be.
func (s *searcher) simplify(c candidate, aspect wire.Aspect) (Witness, error) {
	const maxRounds = 500
	for range maxRounds {
		simpler := simplifications(c)
		differs, err := s.differing(simpler, aspect)
		if err != nil {
			return Witness{}, err
		}
		first := slices.Index(differs, true)
		if first < 0 {
			break
		}
		c = simpler[first]
	}
	w := Witness{Trial: c.Trial, Aspect: aspect, NeedsLength: len(c.last()) != len(c.origin)}
	var spoiled []candidate
	for at := range min(len(c.last()), 2*headerBytes) {
		spoiled = append(spoiled, c.changed(len(c.Inputs)-1, func(data []byte) { data[at] ^= 0xff }))
	}
	differs, err := s.differing(spoiled, aspect)
	for at, still := range differs {
		if !still || at < len(c.origin) && c.last()[at] != c.origin[at] {
			w.Needed = append(w.Needed, at)
		}
	}
	return w, err
}

// simplifications returns steps from c towards its origin, the largest first.
func simplifications(c candidate) (simpler []candidate) {
	for i := 0; len(c.Inputs) > 1 && i < len(c.Inputs); i++ {
		fewer := c
		fewer.Inputs = slices.Delete(slices.Clone(c.Inputs), i, i+1)
		simpler = append(simpler, fewer)
	}
	for i := range c.Entries {
		fewer := c
		fewer.Entries = slices.Delete(slices.Clone(c.Entries), i, i+1)
		simpler = append(simpler, fewer)
	}
	if len(c.last()) != len(c.origin) {
		simpler = append(simpler, c.resized(len(c.origin)))
	}
	for part := range c.parts() {
		data, plain := c.part(part), c.origin
		if part >= len(c.Inputs) {
			plain = make([]byte, len(data))
		}
		n := min(len(data), len(plain))
		for _, size := range []int{32, 4, 1} {
			for at := 0; at < n; at += size {
				if end := min(at+size, n); !slices.Equal(data[at:end], plain[at:end]) {
					simpler = append(simpler, c.changed(part, func(data []byte) { copy(data[at:end], plain[at:end]) }))
				}
			}
		}
		simpler = append(simpler, restoredBits(c, part, plain[:n])...)
	}
	return simpler
}

// restoredBits takes back single bits, since a byte of a header may hold several fields.
func restoredBits(c candidate, part int, plain []byte) (simpler []candidate) {
	for at, was := range plain[:min(len(plain), headerBytes)] {
		for changed := c.part(part)[at] ^ was; changed != 0; changed &= changed - 1 {
			simpler = append(simpler, c.changed(part, func(data []byte) { data[at] ^= changed & -changed }))
		}
	}
	return simpler
}
