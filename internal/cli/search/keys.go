package search

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

const (
	maxKeys    = 2000 // of one map that are considered
	maxTargets = 8    // keys that one look-up is steered to
	maxLookups = 40   // of one entry that are followed
)

// keyBook has some of the entries that the maps start with.
type keyBook map[string][]wire.Entry

func newKeyBook(contents wire.Maps) keyBook {
	book := keyBook{}
	for name, entries := range contents {
		for i := 0; i < len(entries); i += len(entries)/maxKeys + 1 {
			book[name] = append(book[name], entries[i])
		}
	}
	return book
}

// followLookups returns trials in which a look-up finds something else.
func (s *searcher) followLookups(c candidate, steps []wire.Step) (derived []candidate) {
	seen := map[[2]string]bool{}
	for _, step := range steps {
		id := [2]string{step.Map, string(step.Key)}
		if step.Kind != wire.Accessing || seen[id] || len(seen) == maxLookups {
			continue
		}
		seen[id] = true
		derived = append(derived, steer(c, step.Key, s.keys[step.Map])...)
		size, fillable := s.Fillable[step.Map]
		if fillable && len(c.Entries) < maxEntries && !c.hasEntry(step.Map, step.Key) {
			for _, value := range [][]byte{make([]byte, size), bytes.Repeat([]byte{1}, size), filler(size, len(c.Entries)+1)} {
				derived = append(derived, c.withEntry(wire.MapEntry{Map: step.Map, Key: step.Key, Value: value}))
			}
		}
	}
	return derived
}

// steer changes the last input so that the program may make one of the keys of
// some entries in place of key. The bytes of key that are not in the input are
// beyond reach, so it takes entries that agree with those best, and among them
// prefers values that it has not taken yet.
func steer(c candidate, key []byte, entries []wire.Entry) (derived []candidate) {
	from := sources(key, c.last())
	if len(entries) == 0 || slices.Max(append(from, -1)) < 0 {
		return nil
	}
	type ranked struct {
		key             []byte
		misfits, repeat int
	}
	var targets []ranked
	repeats := map[string]int{}
	for _, e := range entries {
		if len(e.Key) != len(key) || bytes.Equal(e.Key, key) {
			continue
		}
		r := ranked{key: e.Key}
		for i, at := range from {
			if at < 0 && e.Key[i] != key[i] {
				r.misfits++
			}
		}
		class := string(append(bytes.Clone(e.Value), byte(r.misfits)))
		r.repeat = repeats[class]
		repeats[class]++
		targets = append(targets, r)
	}
	slices.SortStableFunc(targets, func(a, b ranked) int { return cmp.Or(a.misfits-b.misfits, a.repeat-b.repeat) })
	for _, target := range targets[:min(len(targets), maxTargets)] {
		derived = append(derived, c.changed(len(c.Inputs)-1, func(input []byte) {
			for i, at := range from {
				if at >= 0 {
					input[at] = target.key[i]
				}
			}
		}))
	}
	return derived
}

// sources returns where in input each byte of key seems to come from, or -1. It
// takes the longest runs first, forwards or swapped. Runs of zeros and single
// bytes are too common to mean anything, unless the key has no more.
func sources(key, input []byte) []int {
	const longest = 40
	from := slices.Repeat([]int{-1}, len(key))
	for size := min(len(key), longest); size >= min(len(key), 2) && size > 0; size-- {
		for start := 0; start+size <= len(key); start++ {
			run := key[start : start+size]
			if slices.Max(from[start:start+size]) >= 0 || wire.IsZero(run) {
				continue
			}
			at, step := bytes.Index(input, run), 1
			if at < 0 && (size == 2 || size == 4 || size == 8) {
				at, step = bytes.Index(input, reversed(run)), -1
			}
			for i := 0; at >= 0 && i < size; i++ {
				from[start+i] = at + i
				if step < 0 {
					from[start+i] = at + size - 1 - i
				}
			}
		}
	}
	return from
}
