package wire

// Trial is some inputs in a row. Afterwards the driver undoes what they did to
// the maps and variables, so every trial starts from the Setup. The driver must
// have been built to be observed.
type Trial struct {
	Inputs   [][]byte
	Entries  []MapEntry // put in first
	Detailed bool       // report the Steps that compare or use a map
}

// MapEntry is an entry with the name of its map.
type MapEntry struct {
	Map        string
	Key, Value []byte
}

// Aspect is a part of what a program does.
type Aspect uint8

// The aspects, the weightiest first.
const (
	AspectResult  Aspect = iota
	AspectBytes          // of the packet or memory
	AspectContext        // Result.Leaves
	AspectEvents
	AspectState // maps and variables
	AspectFault // whether there was one
	NumAspects
)

// Outcome is what a Trial did, in brief.
type Outcome struct {
	Digests   [NumAspects]uint64
	Faulted   bool
	Exhausted bool    // the fault was the end of Setup.Budget
	Passed    []int32 // each counter once
	Steps     []Step
}

// Variable is a part of a section whose changes count for AspectState.
type Variable struct {
	Name, Section string
	Offset, Size  int
}

// Left is something that a run leaves for the kernel: a field of the context
// other than 0, a part of a redirect, or a request such as a signal.
type Left struct {
	Name  string
	Value uint64
}

// Maps returns the entries of t as a maps file would give them.
func (t Trial) Maps() Maps {
	contents := Maps{}
	for _, e := range t.Entries {
		contents[e.Map] = append(contents[e.Map], Entry{Key: e.Key, Value: e.Value})
	}
	return contents
}
