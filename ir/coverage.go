package ir

// Coverage says what the OpCount values of a module count: the blocks and
// branches of the bytecode itself, whatever the passes make of them.
type Coverage struct {
	Counters int
	Funcs    []CountedFunc // in the order in which they were lifted
}

// CountedFunc is a function of the input, or a classic filter.
type CountedFunc struct {
	Name   string
	Blocks []CountedBlock // in the order of the code
}

// CountedBlock is a basic block of the bytecode. It also ends after a call
// or a legacy load, which may not come back.
type CountedBlock struct {
	// Code has the instructions. Their Line is nil where it is in doubt. In a
	// function without source lines it is a line of the input's disassembly.
	Code    []Pos
	Counter int
	Succs   []int          // on a false condition, then on a true one
	Branch  *CountedBranch // nil unless the last instruction chooses
}

// CountedBranch is a conditional jump or a tail call.
type CountedBranch struct {
	ID   int    // the instruction's place among all those of the input
	Line *Line  // never nil
	Arms [2]int // the counters for going on, and for jumping
}
