package wire

// StepKind says what a Step reports.
type StepKind uint8

// The kinds of step, with the fields that each uses.
const (
	Passed    StepKind = iota // Site is a counter
	Compared                  // Site, X, Y
	Returned                  // Site, X
	Accessing                 // Site, Map, Key, and Value unless it is absent; X is 1 for a map found in a map
	Faulted                   // Site is the instruction
	CutOff                    // the run went on, and MaxSteps were taken
)

// Step is a part of the path of a run.
type Step struct {
	Kind       StepKind
	Site       int
	X, Y       uint64
	Map        string
	Key, Value []byte
}

// MaxSteps bounds the path that is reported of one run.
const MaxSteps = 100_000
