// Package player is the part of a differential test that is built together
// with the generated code. It reads jobs from standard input, and writes what
// each run did to standard output.
package player

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// patience is how long a run may take before it counts as endless.
const patience = time.Minute

// Run is one call of a program.
type Run struct {
	Input   []byte
	WireLen int
	Budget  int64
}

// Outcome is what a Run did.
type Outcome struct {
	Result uint64
	Fault  rt.FaultKind
	Insn   int
	Memory []byte
	State  string // the context's fields, the maps and the data sections
	Crash  string
}

// Program is a generated filter, or else the constructor of a generated struct.
type Program struct {
	Pcap    func([]byte, int) uint32
	Socket  func(*rt.SKB) uint32
	Seccomp func(*rt.SeccompData) uint32
	New     func(...rt.Option) (Instance, error)
}

// Instance is a generated struct. It also has a method Run.
type Instance interface{ Object() *rt.Object }

// Main plays the runs that it reads for each program, in the same order.
func Main(programs []Program) {
	var runs [][]Run
	if err := gob.NewDecoder(os.Stdin).Decode(&runs); err != nil {
		log.Fatal(err)
	}
	outcomes := make([][]Outcome, len(programs))
	for i, p := range programs {
		done := make(chan []Outcome)
		go func() { done <- p.play(runs[i]) }()
		select {
		case outcomes[i] = <-done:
		case <-time.After(patience):
			outcomes[i] = []Outcome{{Crash: "the run does not end"}}
		}
	}
	if err := gob.NewEncoder(os.Stdout).Encode(outcomes); err != nil {
		log.Fatal(err)
	}
}

// The contexts are shared, so that every program runs on the same CPU.
var xdp, skb = rt.NewXDP(), rt.NewSKB()

// play keeps an instance, and so its maps, while the budget stays the same.
func (p Program) play(runs []Run) (outcomes []Outcome) {
	defer func() {
		if cause := recover(); cause != nil {
			outcomes = append(outcomes, Outcome{Crash: fmt.Sprint("panic: ", cause)})
		}
	}()
	var instance Instance
	for i, run := range runs {
		// Spare capacity would hide a slice that reaches too far.
		mem := bytes.Clone(run.Input)[:len(run.Input):len(run.Input)]
		if p.New == nil {
			outcomes = append(outcomes, Outcome{Result: uint64(p.filter(mem, run.WireLen)), Memory: mem})
			continue
		}
		if i == 0 || run.Budget != runs[i-1].Budget {
			var err error
			instance, err = p.New(p.options(run.Budget)...)
			if err != nil {
				return append(outcomes, Outcome{Crash: err.Error()})
			}
		}
		outcomes = append(outcomes, call(instance, mem))
	}
	return outcomes
}

func (p Program) filter(mem []byte, wireLen int) uint32 {
	switch {
	case p.Socket != nil:
		skb.Reset(mem)
		return p.Socket(skb)
	case p.Seccomp != nil:
		var data rt.SeccompData
		if _, err := binary.Decode(mem, binary.LittleEndian, &data); err != nil {
			panic(err)
		}
		return p.Seccomp(&data)
	}
	return p.Pcap(mem, wireLen)
}

func call(instance Instance, mem []byte) (out Outcome) {
	var err error
	switch p := instance.(type) {
	case interface {
		Run([]byte) (uint64, error)
	}:
		out.Result, err = p.Run(mem)
		out.Memory = mem
	case interface {
		Run(*rt.XDP) (rt.XDPAction, error)
	}:
		xdp.Reset(mem)
		var action rt.XDPAction
		action, err = p.Run(xdp)
		out.Result, out.Memory = uint64(action), xdp.AppendFrame(nil)
	case interface {
		Run(*rt.SKB) (rt.TCAction, error)
	}:
		skb.Reset(mem)
		var action rt.TCAction
		action, err = p.Run(skb)
		out.Result, out.Memory, out.State = uint64(action), skb.AppendFrame(nil), fmt.Sprintln(skb.SKBFields)
	default:
		panic("the generated struct has no method Run")
	}
	if fault, ok := errors.AsType[*rt.Fault](err); ok {
		out.Fault, out.Insn = fault.Kind, fault.Insn
	} else if err != nil {
		out.Crash = "an error that is no fault: " + err.Error()
	}
	out.State += contents(instance.Object())
	return out
}

func contents(o *rt.Object) string {
	var text strings.Builder
	for name, m := range o.Maps() {
		for key, value := range m.All() {
			fmt.Fprintf(&text, "%s[%x] = %x\n", name, key, value)
		}
	}
	for _, s := range o.Sections() {
		fmt.Fprintf(&text, "%s = %x\n", s.Name, s.Data)
	}
	return text.String()
}
