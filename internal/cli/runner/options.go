// Package runner is the commands run and verify. Both translate one program,
// start its driver, and stream inputs through it; verify gives the same inputs
// to the kernel.
package runner

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
)

// Options are the commands' flags. The inputs are the packets of Capture, the
// content of MemoryFile, or else each of Bytes.
type Options struct {
	Input      compile.Input
	Capture    string
	MemoryFile string
	Bytes      [][]byte
	MapsFile   string
	Set        []string // NAME=VALUE for variables
	Fields     []string // NAME=VALUE for members of the context
	Output     string   // where to write the packets that pass
	JSON       bool
	Events     bool   // show what programs send to user space
	Steady     bool   // clocks and random numbers are constants
	Cover      string // where to write the coverage
	Trace      int    // the number of the input whose path is shown, or TraceAll, or 0
	Repeat     int    // above 1, how many further calls to time for each input

	anyLayer bool // the command can run packets of several link types
}

// Validate reports flags that do not go together.
func (o Options) Validate() error {
	fromStdin := slices.DeleteFunc(o.files(), func(path string) bool { return path != compile.Stdio })
	switch {
	case len(o.Input.Programs) > 1:
		return errors.New("--program is given more than once, and one program is run")
	case o.Repeat < 1 || o.Repeat > math.MaxInt32:
		return fmt.Errorf("--repeat is from 1 to %d", math.MaxInt32)
	case len(fromStdin) > 1:
		return errors.New("only one of INPUT, --pcap, --mem and --maps can be standard input")
	case o.Output != "" && o.Capture == "":
		return errors.New("-w needs --pcap")
	case o.Output == compile.Stdio && o.JSON:
		return errors.New("-w - and --json would both go to standard output")
	case o.Output != compile.Stdio && outfile.IsAmong(o.Output, o.files()):
		return fmt.Errorf("%s is an input; choose another output with -w", o.Output)
	}
	return o.validateProbes()
}

func (o Options) files() []string {
	return []string{o.Input.Path, o.Input.BTF, o.Capture, o.MemoryFile, o.MapsFile}
}

func (o Options) timedCalls() int {
	if o.Repeat == 1 {
		return 0
	}
	return o.Repeat
}

func (o Options) isSeveral() bool { return o.Capture != "" || len(o.Bytes) > 1 }

// unit is what the inputs are called.
func (o Options) unit() string {
	if o.Capture != "" {
		return "packet"
	}
	return "input"
}
