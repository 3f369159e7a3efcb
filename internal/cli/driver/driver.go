// Package driver builds generated code into an executable, a driver, and runs
// inputs through it in a child process.
//
// A driver is a module of its own, made of the generated file, a short main
// function, and the sources of rt, server and wire, which the tool carries. So
// building it needs a Go toolchain, and neither a network nor a checkout.
package driver

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Driver is a running driver. Setup comes first, and Close last.
type Driver struct {
	requests  *gob.Encoder
	responses *gob.Decoder
	messages  strings.Builder // complete after stop
	stop      func() error
	cache     *cache
}

// Start builds and starts the driver for some programs of file, which was
// generated with Options. Setup chooses one. The driver is killed when ctx ends.
func Start(ctx context.Context, file *codegen.File, programs ...*ir.Program) (*Driver, error) {
	m, err := newModule(file, programs)
	if err != nil {
		return nil, err
	}
	c, err := openCache()
	if err != nil {
		return nil, fmt.Errorf("no folder to build in (%s names one): %w", cacheVariable, err)
	}
	d := &Driver{cache: c}
	executable, err := build(ctx, c, m)
	if err == nil {
		err = d.start(command(ctx, executable))
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return d, nil
}

func (d *Driver) start(cmd *exec.Cmd) error {
	cmd.Stderr = &d.messages
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	d.requests, d.responses = gob.NewEncoder(stdin), gob.NewDecoder(stdout)
	d.stop = sync.OnceValue(func() error {
		stdin.Close()
		_, _ = io.Copy(io.Discard, stdout) // lest it wait to write
		return cmd.Wait()
	})
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("%w (%s names another folder for it)", err, cacheVariable)
	}
	return nil
}

// Setup makes the program's object and fills its maps.
func (d *Driver) Setup(setup wire.Setup) error {
	_, err := d.ask(wire.Request{Setup: &setup})
	return err
}

// Run returns a result for each input.
func (d *Driver) Run(inputs []wire.Input) ([]wire.Result, error) {
	response, err := d.ask(wire.Request{Inputs: inputs})
	return response.Results, err
}

// Dump returns the entries of the named maps and sections.
func (d *Driver) Dump(names []string) (wire.Maps, error) {
	response, err := d.ask(wire.Request{Dump: names})
	return response.Maps, err
}

// Close waits for the driver to end.
func (d *Driver) Close() {
	_ = d.stop() // ask has reported whatever cost an answer
	d.cache.close()
}

func (d *Driver) ask(request wire.Request) (response wire.Response, err error) {
	err = d.requests.Encode(request)
	if err == nil {
		err = d.responses.Decode(&response)
	}
	if err != nil {
		err = cmp.Or(d.stop(), err)
		return response, fmt.Errorf("the translated program ended early: %w: %s", err, &d.messages)
	}
	if response.Err != "" {
		return response, errors.New(response.Err)
	}
	return response, nil
}
