package audit

import (
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// The types of this file are the schema of --json, which docs/audit.md
// promises: fields may be added, but none renamed or given another meaning.
// Lists are never null, and all text from the input has been through text.Clean.

const schemaVersion = 1

// Report describes an input.
type Report struct {
	Schema         int          `json:"schema"`
	File           string       `json:"file"`
	SHA256         string       `json:"sha256"`
	License        string       `json:"license"`
	ByteOrder      string       `json:"byte_order"`
	Missing        []string     `json:"missing"` // what the input lacks, so that the report cannot say it
	Programs       []*Program   `json:"programs"`
	Untranslatable []Failure    `json:"untranslatable"`
	UnusedFuncs    []string     `json:"unused_functions"`
	Accesses       AccessCounts `json:"accesses"`
}

// Failure names a program that cannot be translated.
type Failure struct {
	Name  string `json:"name"`
	Error string `json:"error"`
}

// Program describes a program with the functions that it refers to.
type Program struct {
	Name         string   `json:"name"`
	Section      string   `json:"section"`
	Type         string   `json:"type"`
	Attach       *Attach  `json:"attach"`
	Instructions int      `json:"instructions"`
	Functions    []string `json:"functions"`
	Groups       []string `json:"groups"`

	Memory        []Use      `json:"memory"`
	Fields        []Use      `json:"fields"`
	ChangesPacket Answer     `json:"changes_packet"`
	Calls         []Call     `json:"calls"`
	TailCalls     []TailCall `json:"tail_calls"`
	Callbacks     []string   `json:"callbacks"`
	Timers        []string   `json:"timers"`
	Returns       Returns    `json:"returns"`

	Loops       []Loop        `json:"loops"`
	Stack       Stack         `json:"stack"`
	Unreachable []Unreachable `json:"unreachable"`
	Accesses    Accesses      `json:"accesses"`

	Seccomp []seccomp.Architecture `json:"seccomp,omitempty"`

	kind ir.ProgramType
}

// Answer says whether a program does something.
type Answer string

// Yes means that an instruction does it, and Maybe that it cannot be ruled out.
const (
	Yes   Answer = "yes"
	Maybe Answer = "maybe"
	No    Answer = "no"
)

// Use says how a program uses something that holds data.
type Use struct {
	Kind  string `json:"kind"`
	Name  string `json:"name"`
	Read  Answer `json:"read"`
	Write Answer `json:"write"`

	noun string
}

// Call is a helper or a kfunc.
type Call struct {
	Kind      string   `json:"kind"`
	Name      string   `json:"name"`
	HostBound bool     `json:"host_bound"`
	Faked     bool     `json:"faked,omitempty"` // the fake kernel answers it
	Marks     []string `json:"marks"`
}

// TailCall has no Map or Index where only the run knows it.
type TailCall struct {
	Map     *string  `json:"map"`
	Index   *uint32  `json:"index"`
	Targets []Target `json:"initial_targets"`

	isHosts bool // the map is supplied from outside, with whatever it holds
}

// Target is a program in a program array.
type Target struct {
	Index   uint32 `json:"index"`
	Program string `json:"program"`
}

// Returns lists the results that are constants, and bounds the others.
type Returns struct {
	Values   []Value `json:"values"`
	Computed *Range  `json:"computed"`
}

// Value is a result, with its name if the program's type gives it one.
type Value struct {
	Value uint64 `json:"value"`
	Name  string `json:"name"`
}

// Range is the numbers from Min to Max.
type Range struct {
	Min uint64 `json:"min"`
	Max uint64 `json:"max"`
}

// Site is an instruction.
type Site struct {
	Function    string `json:"function"`
	Instruction int    `json:"instruction"`
	Source      string `json:"source"` // file:line, or empty
}

// Loop is named by a jump that closes it.
type Loop struct {
	Site
	Budgeted bool `json:"budgeted"`
}

// Stack is what the deepest chain of calls needs.
type Stack struct {
	Bytes     int  `json:"bytes"`
	GoBytes   int  `json:"go_bytes"`
	Frames    int  `json:"frames"`
	Recursive bool `json:"recursive"`
}

// Unreachable is a run of instructions, from Site to Last.
type Unreachable struct {
	Site
	Last  int      `json:"last"`
	Count int      `json:"count"`
	Cause string   `json:"cause"`
	Calls []string `json:"calls"`
}

// The causes of unreachable code.
const (
	causeNoPath   = "no_path"
	causeConstant = "constant"
)

// AccessCounts counts memory accesses.
type AccessCounts struct {
	Total       int `json:"total"`
	KnownRegion int `json:"known_region"`
}

// Accesses also lists those that have no known region.
type Accesses struct {
	AccessCounts
	Unknown []Unknown `json:"unknown_region"`
}

// Unknown is an access with no known region.
type Unknown struct {
	Site
	Writes bool `json:"writes"`
}
