package helpertest

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

type programType string

const (
	xdp    programType = "xdp"
	tc     programType = "tc"
	socket programType = "socket"
	cgroup programType = "cgroup"
)

func (p programType) context() linux.Context {
	if p == xdp {
		return linux.XDPContext
	}
	return linux.SKBContext
}

type script struct {
	name    string
	program programType
	packet  []byte
	input   []byte  // at the address input
	words   []int64 // at the address words, 8 bytes each
	format  string  // at the address format, read-only
	steps   []step
}

// step calls a helper with all its arguments but the context, or is one of the
// three instructions below.
type step struct {
	helper string
	args   []int64
}

const (
	loadField  = "load"   // offset, size
	storeField = "store"  // offset, size, value
	loadLegacy = "legacy" // offset, size
)

func call(helper string, args ...int64) step { return step{helper, args} }

// Arguments from symbolic upwards stand for addresses and maps.
const (
	symbolic int64 = 0x5eed << 48

	output    = symbolic // the outcome shows what is written here
	input     = output + 256
	words     = input + 1024
	results   = words + 128
	memoryEnd = results + 1024

	format = symbolic + 1<<16

	devMap  = format + 1<<16 // has device 1 at key 1
	devHash = devMap + 1     // likewise
	cpuMap  = devMap + 2     // empty
	xskMap  = devMap + 3     // empty

	ringMap  = devMap + 4
	queueMap = devMap + 5
	arrayMap = devMap + 6
	perfMap  = devMap + 7
	arenaMap = devMap + 8
	lastMap  = arenaMap

	timerValue = lastMap + 1<<16 // the value of arrayMap
	lastRecord = timerValue + 1
)

const (
	untouched = 0xee
	arenaBase = 1 << 44
	taskName  = "fifteen-letters"
)

// memory returns what is at the address output when a script starts.
func (s *script) memory() []byte {
	mem := make([]byte, memoryEnd-output)
	copy(mem, bytes.Repeat([]byte{untouched}, int(input-output)))
	copy(mem[input-output:], s.input)
	return mem
}

// registers returns r1 onwards, with nil for the context.
func (s step) registers() (*linux.Helper, []*int64) {
	helper := linux.HelperByName(s.helper)
	var registers []*int64
	if len(helper.Args) > 0 && helper.Args[0].Name == "ctx" {
		registers = append(registers, nil)
	}
	for i := range s.args {
		registers = append(registers, &s.args[i])
	}
	return helper, registers
}

// outcome describes the result of each step, and what changed.
func (s *script) outcome(values []int64, mem, frame []byte) string {
	text := fmt.Sprint(values)
	written := mem[:input-output]
	for len(written) > 0 && written[len(written)-1] == untouched {
		written = written[:len(written)-1]
	}
	if len(written) > 0 {
		text += fmt.Sprintf(" output %+q", written)
	}
	switch {
	case bytes.Equal(frame, s.packet):
	case len(frame) <= 80:
		text += fmt.Sprintf(" frame %x", frame)
	default:
		text += fmt.Sprintf(" frame of %d, sha256 %.8x", len(frame), sha256.Sum256(frame))
	}
	return text
}

func (s *script) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s program on %d bytes, format %q:", s.program, len(s.packet), s.format)
	for _, step := range s.steps {
		fmt.Fprintf(&text, " %s%#x", step.helper, step.args)
	}
	return text.String()
}
