package diff

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
)

// The types of this file are the schema of --json, which docs/diff.md promises:
// fields may be added, but none renamed or given another meaning. Lists are
// never null, and all text from the inputs is harmless.

const schemaVersion = 1

// Report says how two inputs differ.
type Report struct {
	Schema    int          `json:"schema"`
	Old       File         `json:"old"`
	New       File         `json:"new"`
	Differs   bool         `json:"differs"`
	Gained    []Capability `json:"gained"`
	Lost      []Capability `json:"lost"`
	Behaviour []Behaviour  `json:"behaviour"`
	Go        []GoChange   `json:"go"`
}

// File names an input.
type File struct {
	Name   string `json:"file"`
	SHA256 string `json:"sha256"`
}

// Capability is something that one input can do or has, and the other not.
type Capability struct {
	Program string `json:"program"` // empty for the input as a whole
	Kind    string `json:"kind"`
	Text    string `json:"text"`
	// Certain is false where the analysis could only not rule it out, on either
	// side. That may depend on the compiler, and so is no difference.
	Certain bool `json:"certain"`
}

// Finding is the outcome of comparing the behaviour of a program.
type Finding string

// Only the first three are proofs.
const (
	Identical   Finding = "identical" // the same bytecode and data
	Equal       Finding = "equal"     // seccomp filters that agree on every call
	Differs     Finding = "differs"
	NoneFound   Finding = "none_found"
	NotCompared Finding = "not_compared"
)

// Behaviour is about a program that both inputs have.
type Behaviour struct {
	Program   string    `json:"program"`
	Finding   Finding   `json:"finding"`
	Reason    string    `json:"reason,omitempty"` // for NotCompared
	Changes   []string  `json:"changes"`          // of a seccomp policy
	Witnesses []Witness `json:"witnesses"`
	Search    *Search   `json:"search,omitempty"`
}

// Witness is an input on which the programs were seen to differ.
type Witness struct {
	Aspect   string   `json:"aspect"`
	Inputs   []string `json:"inputs"`  // in hex, one after another
	Decoded  []string `json:"decoded"` // each input for people
	Needs    []string `json:"needs"`   // the fields of the last input that the difference depends on
	Entries  []string `json:"entries"` // that the search has put into maps, for people
	Old      string   `json:"old"`
	New      string   `json:"new"`
	Commands []string `json:"commands"` // that show it, for the old and the new input
}

// Search says how far a search has got.
type Search struct {
	Seed        uint64       `json:"seed"`
	Trials      int          `json:"trials"`
	TimedOut    bool         `json:"timed_out"`
	GivenMaps   bool         `json:"given_maps"` // it has kept to those of --maps, and invented no entries
	Old         search.Reach `json:"old"`
	New         search.Reach `json:"new"`
	Unreached   []string     `json:"unreached"`   // lines of source that only one input has, and no trial ran
	Unconfirmed int          `json:"unconfirmed"` // differences that a plain run did not show
}

// GoChange is a function whose Go differs, beyond comments and the places of faults.
type GoChange struct {
	Function string   `json:"function"`
	Change   string   `json:"change"` // added, removed or changed
	Lines    []string `json:"lines"`  // of a unified diff, without its header
}

// withoutNoise drops what is uncertain of programs that are the same code: only
// their debug information has made the analysis see more or less.
func (r *Report) withoutNoise(list []Capability) []Capability {
	return slices.DeleteFunc(list, func(c Capability) bool {
		return !c.Certain && slices.ContainsFunc(r.Behaviour, func(b Behaviour) bool { return b.Program == c.Program && b.Finding == Identical })
	})
}

func (r *Report) differs() bool {
	isCertain := func(c Capability) bool { return c.Certain }
	return slices.ContainsFunc(r.Gained, isCertain) || slices.ContainsFunc(r.Lost, isCertain) ||
		slices.ContainsFunc(r.Behaviour, func(b Behaviour) bool { return b.Finding == Differs })
}

// each converts a list. The result is never nil, which JSON would write as null.
func each[T, U any](list []T, convert func(T) U) []U {
	converted := make([]U, len(list))
	for i, x := range list {
		converted[i] = convert(x)
	}
	return converted
}
