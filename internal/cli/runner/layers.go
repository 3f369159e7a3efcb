package runner

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// Filter expressions are compiled for the capture. A pcapng file may have
// several link types, and names each only when it comes to it, so every further
// one gets a driver of its own at its first packet.

// maxLayers bounds the builds that a capture can cause.
const maxLayers = 16

// compiledFor returns the input as it is compiled for a layer.
func compiledFor(in compile.Input, layer capture.Layer) compile.Input {
	in.LinkTypes, in.ByteOrder = []string{layer.Link.String()}, binary.LittleEndian
	if layer.BigEndian {
		in.ByteOrder = binary.BigEndian
	}
	return in
}

// followCapture has expressions compiled for the capture's link type, which --link-type may only confirm.
func (s *session) followCapture() error {
	given, err := linktype.ParseList(s.Input.LinkTypes)
	switch link := s.source.format.Link; {
	case err != nil || !s.Input.IsExpression():
		return err
	case s.Capture == "" && len(given) > 1:
		return errors.New("--hex and --mem give one packet, which has one link type")
	case s.Capture == "":
		return nil
	case len(s.Input.LinkTypes) > 0 && !slices.Contains(given, link):
		return inFile(s.Capture, fmt.Errorf("the link type is %s, and --link-type is %s", link, given[0]))
	}
	if len(s.Input.LinkTypes) > 0 {
		s.allowed = given
	}
	s.Input = compiledFor(s.Input, s.source.format.Layer)
	return nil
}

// runByLayer gives each input to the driver for its packet's layer.
func (s *session) runByLayer(packets []capture.Packet, inputs []wire.Input) ([]wire.Result, error) {
	if s.Capture == "" || !s.Input.IsExpression() {
		return s.driver.Run(inputs)
	}
	var layers []capture.Layer
	places := map[capture.Layer][]int{}
	for i, p := range packets {
		if places[p.Layer] == nil {
			layers = append(layers, p.Layer)
		}
		places[p.Layer] = append(places[p.Layer], i)
	}
	results := make([]wire.Result, len(inputs))
	for _, layer := range layers {
		d, err := s.driverFor(layer)
		if err != nil {
			return nil, err
		}
		var share []wire.Input
		for _, i := range places[layer] {
			share = append(share, inputs[i])
		}
		answers, err := d.Run(share)
		if err != nil {
			return nil, err
		}
		for n, i := range places[layer] {
			results[i] = answers[n]
		}
	}
	return results, nil
}

func (s *session) driverFor(layer capture.Layer) (*driver.Driver, error) {
	switch {
	case layer == s.source.format.Layer:
		return s.driver, nil
	case s.others[layer] != nil:
		return s.others[layer], nil
	case s.allowed != nil && !slices.Contains(s.allowed, layer.Link):
		return nil, inFile(s.Capture, fmt.Errorf("it has packets of the link type %s, which --link-type leaves out", layer.Link))
	case len(s.others) == maxLayers:
		return nil, inFile(s.Capture, fmt.Errorf("it has more than %d link types", maxLayers))
	}
	pipeline := compile.Start(s.ctx, compiledFor(s.Input, layer), s.stderr)
	defer pipeline.Stop()
	m, err := pipeline.Module()
	if err != nil {
		return nil, fmt.Errorf("for the link type %s: %w", layer.Link, err)
	}
	file, err := pipeline.Generate(m, driver.Options)
	if err != nil {
		return nil, err
	}
	d, err := driver.Start(s.ctx, file, m.Programs[0])
	if err != nil {
		return nil, err
	}
	s.others[layer] = d
	return d, d.Setup(s.setup)
}

// takesAnyLayer reports whether packets may differ in their link type. What
// writes a file of one link type or follows one program's code cannot have that.
func (o Options) takesAnyLayer() bool {
	return o.Input.IsExpression() && o.anyLayer && o.Output == "" && o.Cover == "" && o.Trace == 0
}
