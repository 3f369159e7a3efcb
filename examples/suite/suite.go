// Package suite runs tests that are written in BPF, in the protocol of Cilium's
// datapath tests, without root.
package suite

//go:generate go tool bpf2go-src gen testdata/ttl.bpf.o --name ttl -o ttl_bpf_test.go

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// The statuses of a test. Any other result of a stage lets it go on.
const (
	statusError = 100
	statusFail  = 102
)

// test has a program for each stage: "check", and maybe "pktgen" and "setup".
type test map[string]*rt.Program

// Run runs the tests of an object, and yields the name and the error of each.
// They go in the order of their names, and find the maps as earlier ones left them.
func Run(o *rt.Object) iter.Seq2[string, error] {
	tests := map[string]test{}
	for p := range o.Programs() {
		// A section is TYPE/test/NAME/STAGE.
		parts := strings.Split(p.Section(), "/")
		if len(parts) != 4 || parts[1] != "test" || p.Type() != rt.ProgramTC && p.Type() != rt.ProgramXDP {
			continue
		}
		if tests[parts[2]] == nil {
			tests[parts[2]] = test{}
		}
		tests[parts[2]][parts[3]] = p
	}
	return func(yield func(string, error) bool) {
		for _, name := range slices.Sorted(maps.Keys(tests)) {
			if !yield(name, tests[name].run(o)) {
				return
			}
		}
	}
}

func (t test) run(o *rt.Object) error {
	results, key := o.Map("suite_result_map"), make([]byte, 4)
	if t["check"] == nil || results == nil {
		return fmt.Errorf("a test needs a check, and the map suite_result_map: %w", rt.ErrInvalid)
	}
	defer func() {
		for _, m := range []rt.RawMap{results, o.Map("mock_skb_meta_map")} {
			if m != nil {
				_ = m.Put(key, make([]byte, m.ValueSize()), rt.UpdateAny) // an array has key 0
			}
		}
	}()
	stagesErr := t.runStages(o)
	report, err := results.Get(key)
	if err != nil {
		return err
	}
	return verdict(report, stagesErr)
}

// runStages hands each stage the packet and the context that the one before left.
func (t test) runStages(o *rt.Object) error {
	in := rt.TestInput{Data: make([]byte, 3520)}
	if t["check"].Type() == rt.ProgramTC {
		in.Context = make([]byte, 256)
	}
	for _, stage := range []string{"pktgen", "setup", "check"} {
		if t[stage] == nil {
			continue
		}
		out, err := t[stage].TestRun(in)
		if err != nil {
			return err
		}
		if out.Result == statusError || out.Result == statusFail {
			return fmt.Errorf("%s returned %d", stage, out.Result)
		}
		in.Data, in.Context = out.Data, out.Context
		if stage == "setup" { // check finds its result in front of the packet
			in.Data = append(make([]byte, 4), in.Data...)
			o.ByteOrder().PutUint32(in.Data, uint32(out.Result))
		}
	}
	return nil
}
