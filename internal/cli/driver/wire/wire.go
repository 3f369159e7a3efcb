// Package wire has the messages between the tool and a driver, which go through
// encoding/gob. The tool sends a Request and waits for its Response.
//
// It is built into drivers, so it imports only the standard library.
package wire

import "time"

// Input is a packet, or the memory of a program that takes none.
type Input struct {
	Data    []byte
	WireLen int
	Trace   bool // report its Steps; the driver must have been built to be observed

	Before, After time.Duration // that pass on the clock of timers
}

// Result is the outcome of one Input.
type Result struct {
	Ret     uint64
	Changed bool
	Data    []byte  // if Changed, the bytes as BPF_PROG_TEST_RUN returns them
	MetaLen int     // how many of those are XDP's metadata, in front of the packet
	NS      float64 // the mean time of the repeated calls
	Fault   string
	Matches []uint64 // of a set of capture rules, a bit for each
	Steps   []Step
	Events  []Event  // if Setup asked for them; not those of the repeated calls
	Leaves  []Left   // if the input is traced, or Setup asked for them
	Context []uint64 // the ComparedFields of a socket buffer
}

// Entry is a key of a map, with its value on CPU 0.
type Entry struct {
	Key, Value []byte

	// In a map of maps, the value is the map of that Name, or else a new one with Inner.
	Name  string
	Inner []Entry
}

// Value is new bytes for a variable, or for a part of one.
type Value struct {
	Section, Var string
	Offset       int // in the section
	Bytes        []byte
}

// Field is the value of a member of the context.
type Field struct {
	Name   string // as in C
	Number uint64

	// For xdp_md and __sk_buff: the member in rt, such as CB[1], and in Linux's struct.
	Go           string
	Offset, Size int

	// For other contexts, in place of Number.
	Bytes  []byte
	Text   string
	IsText bool
	IsTask bool // the current one
}

// Maps has the entries of maps by name. A data section is an array of one.
type Maps map[string][]Entry

// Setup is the first request.
type Setup struct {
	Maps   Maps // put in before the first input
	Repeat int  // how many further calls to time for each input
	Events bool // report each input's events

	Program int        // which of those that the driver was built for
	Leaves  bool       // report each input's
	Budget  int64      // of loop iterations, if not 0
	Watched []Variable // in trials
	// Steady gives only the clocks and random numbers the answers of Fixed.
	Steady bool
	Timers bool // the clock moves as the inputs say, and timers fire

	Values []Value // set after Maps
	Fields []Field // of each input's context

	Kernel     bool   // the default fake kernel answers the program
	ContextFor string // the program whose context the kernel makes of Fields, in place of each input

	// Fixed is for verify: helpers give constants, and results have their Context.
	Fixed bool
}

// Request asks for one of five things.
type Request struct {
	Setup  *Setup
	Inputs []Input
	Dump   []string // the names of maps and sections
	Cover  bool
	Trials []Trial
}

// Response answers a Request.
type Response struct {
	Results     []Result
	Outcomes    []Outcome
	Maps        Maps   // in any order, without the slots of arrays that are all zero
	Cover       []byte // lcov
	CoverTotals string
	Err         string
}

// IsZero reports whether a slot of an array is left out of Maps.
func IsZero(value []byte) bool {
	for _, b := range value {
		if b != 0 {
			return false
		}
	}
	return true
}
