package server

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// maxDetails bounds the steps that are reported of a trial.
const maxDetails = 2000

// trials observes the runs of one trial after another.
type trials struct {
	*journal
	number   uint32   // of the trial
	passedIn []uint32 // by counter, the last trial that passed it
	passed   []int32
	details  *tracer // nil unless they are wanted
	leaves   []wire.Left
}

func (s *server) tryAll(list []wire.Trial) []wire.Outcome {
	if len(list) == 0 {
		return nil
	}
	if s.trials == nil {
		s.trials = &trials{journal: newJournal(s.program.Object, s.watched)}
	}
	Counters.Observe(s.trials)
	defer Counters.Observe(nil)
	outcomes := make([]wire.Outcome, len(list))
	for i, trial := range list {
		outcomes[i] = s.try(s.trials, trial)
	}
	return outcomes
}

func (s *server) try(t *trials, trial wire.Trial) (o wire.Outcome) {
	t.number, t.passed, t.details = t.number+1, t.passed[:0], nil
	if trial.Detailed {
		t.details = new(tracer)
	}
	for _, e := range trial.Entries {
		t.put(s.program.Object.Map(e.Map), e.Key, e.Value)
	}
	var sums [wire.NumAspects]digest
	for i, input := range trial.Inputs {
		s.reset(wire.Input{Data: input, WireLen: len(input)})
		ret, err := s.program.Call(1)
		s.frame, _ = s.program.Context.appendFrame(s.frame[:0])
		sums[wire.AspectResult] = sums[wire.AspectResult].word(ret)
		sums[wire.AspectBytes] = sums[wire.AspectBytes].bytes(s.frame)
		asked := s.kernel.Take()
		t.leaves = appendLeaves(t.leaves[:0], s.program.Context.value, ret, asked)
		for _, left := range t.leaves {
			sums[wire.AspectContext] = sums[wire.AspectContext].text(left.Name).word(left.Value)
		}
		for _, e := range s.takeEvents(asked) {
			sums[wire.AspectEvents] = sums[wire.AspectEvents].text(e.Map).bytes(e.Data)
		}
		if err != nil {
			o.Faulted, o.Exhausted = true, errors.Is(err, rt.BudgetSpent)
			sums[wire.AspectFault] = newDigest().word(uint64(i))
			break
		}
	}
	sums[wire.AspectState] = digest(t.undo())
	for aspect, sum := range sums {
		o.Digests[aspect] = uint64(sum)
	}
	o.Passed = slices.Clone(t.passed)
	if trial.Detailed {
		o.Steps = t.details.steps
	}
	return o
}

func (t *trials) wantsDetails() bool { return t.details != nil && len(t.details.steps) < maxDetails }

func (t *trials) Passed(counter int) {
	for counter >= len(t.passedIn) {
		t.passedIn = append(t.passedIn, 0)
	}
	if t.passedIn[counter] != t.number {
		t.passedIn[counter], t.passed = t.number, append(t.passed, int32(counter))
	}
}

func (t *trials) Compared(site int, x, y uint64) {
	if t.wantsDetails() {
		t.details.Compared(site, x, y)
	}
}

func (t *trials) Returned(int, uint64) {}

func (t *trials) Accessing(site int, m rt.RawMap, key, value []byte) {
	t.note(m, key, value)
	if t.wantsDetails() {
		t.details.Accessing(site, m, key, value)
	}
}

// digest is a hash that is the same in every process. A collision only hides
// one difference from a search, which promises nothing.
type digest uint64

const golden = 0x9e3779b97f4a7c15

func newDigest() digest { return golden }

func (d digest) word(n uint64) digest {
	return digest(bits.RotateLeft64((uint64(d)^n)*golden, 29) + 1)
}

func (d digest) bytes(data []byte) digest {
	d = d.word(uint64(len(data)))
	for ; len(data) >= 8; data = data[8:] {
		d = d.word(binary.LittleEndian.Uint64(data))
	}
	var rest [8]byte
	copy(rest[:], data)
	return d.word(binary.LittleEndian.Uint64(rest[:]))
}

func (d digest) text(s string) digest { return d.bytes([]byte(s)) }
