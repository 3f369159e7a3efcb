// Package server is all of a driver but the generated code: it answers the
// requests on standard input.
//
// It is built where only rt, wire and the standard library exist.
package server

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Program is a translated program with the context that it runs in.
type Program struct {
	Object  *rt.Object // nil for a classic filter
	Context Context
	// Call runs the program n times, or until it faults, and returns the last
	// result. The loop is generated so that it calls the program directly.
	Call func(n int) (uint64, error)
	// Matches is set for capture rules, and returns those that matched in the last call.
	Matches func() []uint64
}

// Main serves the program that one of loaders makes, until standard input ends.
func Main(loaders ...func(...rt.Option) (Program, error)) {
	s := server{loaders: loaders}
	if err := s.serve(os.Stdin, os.Stdout); !errors.Is(err, io.EOF) {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type server struct {
	loaders     []func(...rt.Option) (Program, error)
	program     Program
	repeat      int
	events      Events
	fields      []wire.Field
	kernel      Kernel
	context     []byte // in place of each input, unless nil
	showEvents  bool
	showContext bool
	showLeaves  bool
	watched     []wire.Variable
	trials      *trials   // nil until the first
	clock       *rt.Clock // nil without timers

	packet, frame []byte // used again for each input
}

func (s *server) serve(in io.Reader, out io.Writer) error {
	requests, responses := gob.NewDecoder(bufio.NewReader(in)), gob.NewEncoder(out)
	for {
		var request wire.Request
		if err := requests.Decode(&request); err != nil {
			return err
		}
		if err := responses.Encode(s.answer(request)); err != nil {
			return err
		}
	}
}

func (s *server) answer(request wire.Request) (response wire.Response) {
	if request.Setup != nil {
		if err := s.setUp(request.Setup); err != nil {
			response.Err = err.Error()
		}
	}
	response.Results = make([]wire.Result, len(request.Inputs))
	for i, input := range request.Inputs {
		response.Results[i] = s.run(input)
	}
	response.Outcomes = s.tryAll(request.Trials)
	response.Maps = dump(s.program.Object, request.Dump)
	if request.Cover {
		reportCoverage(&response)
	}
	return response
}

func (s *server) setUp(setup *wire.Setup) (err error) {
	var opts []rt.Option
	s.kernel = NewKernel()
	if setup.Kernel {
		opts = append(opts, s.kernel.Option())
	}
	if setup.Fixed {
		opts, s.showContext = append(opts, fixedWorld()...), true
	}
	if setup.Steady {
		opts = append(opts, steadyWorld()...)
	}
	if setup.Timers {
		s.clock = new(rt.Clock)
		opts = append(opts, rt.WithTimers(s.clock))
	}
	if setup.Budget != 0 {
		opts = append(opts, rt.WithBudget(setup.Budget))
	}
	if setup.Events {
		opts = append(opts, s.events.Option())
	}
	s.repeat, s.fields, s.showEvents = setup.Repeat, setup.Fields, setup.Events
	s.showLeaves, s.watched = setup.Leaves, setup.Watched
	s.program, err = s.loaders[setup.Program](opts...)
	if err != nil {
		return cmp.Or(errors.Unwrap(err), err) // without the name of a type that the user never sees
	}
	if setup.Events {
		if err := s.events.Open(s.program.Object); err != nil {
			return err
		}
	}
	return s.fill(setup)
}

func (s *server) fill(setup *wire.Setup) (err error) {
	o := s.program.Object
	if o == nil {
		return nil
	}
	if err := s.kernel.AddSockets(o, setup.Maps); err != nil {
		return err
	}
	if err := Fill(o, setup.Maps); err != nil {
		return err
	}
	SetValues(o, setup.Values)
	if setup.ContextFor != "" {
		s.fields = nil
		s.context, err = s.kernel.context(o.Program(setup.ContextFor), setup.Fields)
	}
	return err
}

func (s *server) run(input wire.Input) (result wire.Result) {
	if s.context != nil {
		input.Data = s.context
	}
	s.reset(input)
	var err error
	before := s.pass(input.Before)
	result.Ret, result.Steps, err = s.traced(input.Trace)
	err = cmp.Or(err, before, s.pass(input.After))
	s.frame, result.MetaLen = s.program.Context.appendFrame(s.frame[:0])
	result.Changed = !bytes.Equal(s.frame, input.Data)
	if result.Changed {
		result.Data = bytes.Clone(s.frame)
	}
	if s.program.Matches != nil {
		result.Matches = s.program.Matches()
	}
	asked := s.kernel.Take()
	result.Events = s.takeEvents(asked)
	if s.showLeaves || input.Trace {
		result.Leaves = appendLeaves(nil, s.program.Context.value, result.Ret, asked)
	}
	if s.showContext {
		result.Context = comparedFields(s.program.Context.value)
	}
	if err == nil && s.repeat > 0 {
		result.NS, err = s.time(input)
		s.events.Take()
		s.kernel.Take()
	}
	if err != nil {
		result.Fault = err.Error()
	}
	return result
}

// time does what BPF_PROG_TEST_RUN does with a count: it sets up the context
// once, and each call finds the packet as the one before left it.
func (s *server) time(input wire.Input) (float64, error) {
	s.reset(input)
	start := time.Now()
	_, err := s.program.Call(s.repeat)
	elapsed := time.Since(start)
	if err != nil {
		return 0, fmt.Errorf("in a repeated call: %w", err)
	}
	return float64(elapsed) / float64(s.repeat), nil
}

func (s *server) reset(input wire.Input) {
	s.packet = append(s.packet[:0], input.Data...)
	s.program.Context.reset(s.packet[:len(s.packet):len(s.packet)], input.WireLen)
	if len(s.fields) > 0 {
		setFields(s.program.Context.value, s.fields)
	}
}
