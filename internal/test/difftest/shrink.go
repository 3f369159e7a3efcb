package difftest

import (
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
)

// Shrink leaves out lines of a failing program while it fails at the same stage.
func (check Checker) Shrink(failed Report) (Report, error) {
	for size := strings.Count(failed.Source, "\n") / 4; size > 0; {
		lines := strings.SplitAfter(failed.Source, "\n")
		without := func(starts ...int) synth.Program {
			kept, p := slices.Clone(lines), failed.Program
			for _, start := range starts {
				for i := start; i < min(start+size, len(lines)); i++ {
					if size == 1 || !strings.HasSuffix(kept[i], ":\n") {
						kept[i] = ""
					}
				}
			}
			p.Source = strings.Join(kept, "")
			return p
		}
		// One build finds the pieces that can go singly, and a second how many can go together.
		var singly, together []synth.Program
		for start := 0; start < len(lines); start += size {
			singly = append(singly, without(start))
		}
		reports, err := check(singly)
		if err != nil {
			return failed, err
		}
		var starts []int
		for i, r := range reports {
			if r.failsLike(failed) && r.Source != failed.Source {
				starts = append(starts, i*size)
				together = append(together, without(starts...))
			}
		}
		if len(starts) == 0 {
			size /= 2
			continue
		}
		reports, err = check(together)
		if err != nil {
			return failed, err
		}
		for _, r := range reports {
			if r.failsLike(failed) {
				failed = r
			}
		}
	}
	return failed, nil
}

func (r Report) failsLike(other Report) bool {
	return r.Failure != nil && r.Failure.Stage == other.Failure.Stage
}
