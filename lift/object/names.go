package object

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// shown makes a name from the input fit for a one-line message.
func shown(name string) string { return text.Clean(fmt.Sprintf("%.100s", name)) }

// nameSet hands out distinct names. It holds the last suffix tried for each.
type nameSet map[string]int

func (s nameSet) distinct(name string) string {
	candidate := name
	for s[candidate] != 0 {
		s[name]++
		candidate = fmt.Sprintf("%s_%d", name, s[name])
	}
	s[candidate] = 1
	return candidate
}
