package search

import (
	"bytes"
	"context"
	"encoding/binary"
	"reflect"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	counters = 32

	// Where an IPv4 frame has some fields.
	ttlAt, sourceAt, sourcePortAt, destPortAt = 22, 26, 34, 36
)

// program is a Side, made of a function that gives a result for a frame.
type program func(r *run) uint64

type run struct {
	wire.Outcome
	frame []byte
}

func (p program) Try(trials []wire.Trial) (outcomes []wire.Outcome, err error) {
	for _, trial := range trials {
		var r run
		for _, input := range trial.Inputs {
			r.frame = append(slices.Clip(input), make([]byte, 64)...)
			r.Digests[wire.AspectResult] = 31*r.Digests[wire.AspectResult] + p(&r)
		}
		outcomes = append(outcomes, r.Outcome)
	}
	return outcomes, nil
}

func (r *run) branch(site int, taken bool) bool {
	counter := int32(2 * site)
	if taken {
		counter++
	}
	if !slices.Contains(r.Passed, counter) {
		r.Passed = append(r.Passed, counter)
	}
	return taken
}

func (r *run) number(at, size int) uint64 {
	return binary.BigEndian.Uint64(r.frame[at:]) >> (64 - 8*size)
}

func (r *run) is(site, at, size int, want uint64) bool {
	r.Steps = append(r.Steps, wire.Step{Kind: wire.Compared, X: r.number(at, size), Y: want})
	return r.branch(site, r.number(at, size) == want)
}

func (r *run) below(site, at int, limit uint64) bool {
	r.Steps = append(r.Steps, wire.Step{Kind: wire.Compared, X: r.number(at, 1), Y: limit})
	return r.branch(site, r.number(at, 1) < limit)
}

func number(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func search(t *testing.T, opts Options, programs ...program) *Result {
	t.Helper()
	opts.Shape, opts.Trials = ShapeOf(ir.ProgramXDP), 3000
	if opts.Confirm == nil {
		opts.Confirm = func(Witness) (bool, error) { return true, nil }
	}
	var sides []Side
	for _, p := range programs {
		sides = append(sides, p)
	}
	r, err := Run(t.Context(), sides, slices.Repeat([]int{counters}, len(sides)), opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func drops(r *run) uint64 {
	return number(r.is(0, destPortAt, 2, 11211) && r.is(1, 50, 4, 0x67657420) && r.is(2, 60, 4, 0xfeedface))
}

func exempts(r *run) uint64 {
	if r.is(3, sourceAt, 4, 0xc6336407) && r.is(4, sourcePortAt, 2, 4444) {
		return 0
	}
	return drops(r)
}

// No counter is new when an exempt packet also looks more and more like one to drop.
func TestFindsAnExemptionFromADeepRule(t *testing.T) {
	w := search(t, Options{}, drops, exempts).Witness
	if w == nil {
		t.Fatal("no witness")
	}
	want := []int{26, 27, 28, 29, 34, 35, 36, 37, 50, 51, 52, 53, 60, 61, 62, 63}
	if len(w.Inputs) != 1 || !slices.Equal(w.Needed, want) {
		t.Errorf("%d inputs that need the bytes %v, want one that needs %v", len(w.Inputs), w.Needed, want)
	}
}

func TestFindsABoundary(t *testing.T) {
	limit := func(n uint64) program { return func(r *run) uint64 { return number(r.below(0, ttlAt, n)) } }
	if w := search(t, Options{}, limit(200), limit(201)).Witness; w == nil || w.Inputs[0][ttlAt] != 200 {
		t.Errorf("the witness is %v", w)
	}
}

func TestWitnessChangesNoMoreBitsThanItNeeds(t *testing.T) {
	const flagsAt, rst = 47, 4
	syn := ShapeOf(ir.ProgramXDP).starts()[1]
	c := candidate{wire.Trial{Inputs: [][]byte{syn}}, syn}.changed(0, func(frame []byte) { frame[flagsAt] = 0xff })
	s := searcher{sides: []Side{program(func(*run) uint64 { return 0 }), program(func(r *run) uint64 { return r.number(flagsAt, 1) & rst })}}
	w, err := s.simplify(c, wire.AspectResult)
	if err != nil || w.Inputs[0][flagsAt] != tcpSYN|rst || w.NeedsLength {
		t.Errorf("the witness is %v (%v)", w, err)
	}
}

func TestFindsTheKeysOfAMap(t *testing.T) {
	// The key has the port in the host's order, a constant, and the address.
	var entries []wire.Entry
	for i := range byte(100) {
		entries = append(entries, wire.Entry{Key: []byte{i, 9, i % 50, 0, 10, 20, 30, i}})
	}
	looksUp := func(r *run) uint64 {
		key := slices.Concat(reversed(r.frame[destPortAt:][:2]), []byte{42, 0}, r.frame[sourceAt:][:4])
		r.Steps = append(r.Steps, wire.Step{Kind: wire.Accessing, Map: "m", Key: key})
		return number(r.branch(0, slices.ContainsFunc(entries, func(e wire.Entry) bool { return bytes.Equal(e.Key, key) })))
	}
	if r := search(t, Options{Maps: wire.Maps{"m": entries}}, looksUp); !r.Passed[0][1] {
		t.Error("no look-up has succeeded")
	}
}

func TestEqualProgramsHaveNoWitness(t *testing.T) {
	r := search(t, Options{}, exempts, exempts)
	if r.Witness != nil || r.Trials != 3000 || slices.Contains(r.Passed[0][:10], false) {
		t.Errorf("the witness %v after %d trials, which passed %v", r.Witness, r.Trials, r.Passed[0])
	}
}

func TestUnconfirmedDifferenceIsNoWitness(t *testing.T) {
	r := search(t, Options{Confirm: func(Witness) (bool, error) { return false, nil }}, drops, func(*run) uint64 { return 7 })
	if r.Witness != nil || r.Doubted != maxDoubts {
		t.Errorf("the witness %v after %d doubts", r.Witness, r.Doubted)
	}
}

func TestTaggedAddressIsNoWitness(t *testing.T) {
	for word, found := range map[uint64]bool{address.Context + 8: false, address.Section(1) - 8: false, 1000<<32 | 1000: true} {
		sides := []Side{program(func(*run) uint64 { return 0 }), program(func(r *run) uint64 { return number(r.is(0, 8, 8, word)) })}
		opts := Options{Trials: 500, Shape: ShapeOf(ir.ProgramOther), ByteOrder: binary.BigEndian, Confirm: func(Witness) (bool, error) { return true, nil }}
		if r, err := Run(t.Context(), sides, []int{counters, counters}, opts); err != nil || !r.Passed[1][1] || (r.Witness != nil) != found {
			t.Errorf("for %#x: the witness %v (%v)", word, r.Witness, err)
		}
	}
}

func TestSeedDecidesTheTrials(t *testing.T) {
	lastFrame := func(seed uint64) (frame []byte) {
		search(t, Options{Seed: seed}, func(r *run) uint64 {
			frame = r.frame
			return 0
		})
		return frame
	}
	if a, b, c := lastFrame(1), lastFrame(1), lastFrame(2); !reflect.DeepEqual(a, b) || reflect.DeepEqual(a, c) {
		t.Errorf("the seeds 1, 1 and 2 end with\n%x\n%x\n%x", a, b, c)
	}
}

func TestTimeRunsOut(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	opts := Options{Trials: 1 << 30, Shape: ShapeOf(ir.ProgramRaw), Progress: func(*Result) { cancel() }}
	if r, err := Run(ctx, []Side{program(drops)}, []int{counters}, opts); err != nil || !r.TimedOut {
		t.Errorf("got %+v, %v", r, err)
	}
}
