package runner

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/setting"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// readMaps comes before translation, since the programs that the file puts
// into program arrays must be translated too.
func (s *session) readMaps() error {
	if s.MapsFile == "" {
		return nil
	}
	data, err := readFile(s.ctx, s.MapsFile)
	if err != nil {
		return err
	}
	s.setup.Maps, err = mapsfile.ParseFile(s.MapsFile, data, &s.object.Decls)
	if err == nil {
		err = mapsfile.TakePrograms(s.setup.Maps, s.object)
	}
	return inFile(s.MapsFile, err)
}

// readSettings takes in --set and --ctx.
func (s *session) readSettings() error {
	settings, err := setting.Parse(s.Set, &s.module.Decls)
	if err != nil {
		return err
	}
	for _, each := range settings {
		s.setup.Values = append(s.setup.Values, wire.Value{Section: each.Section.Name, Var: each.Var.Name, Offset: each.Offset, Bytes: each.Bytes})
	}
	for _, arg := range s.Fields {
		field, err := s.field(arg)
		if err != nil {
			return fmt.Errorf("--ctx %s: %w", text.Clean(arg), err)
		}
		s.setup.Fields = append(s.setup.Fields, field)
	}
	return s.chooseContext()
}

// chooseContext has the fake kernel make the context of a program that takes
// no packet, unless there are bytes for it.
func (s *session) chooseContext() error {
	t, hasInput := s.program.Type, s.Capture != "" || s.source.longest() > 0
	s.setup.Kernel = t != ir.ProgramRaw
	switch {
	case t == ir.ProgramOther && !hasInput:
		s.setup.ContextFor = s.program.Name
	case t == ir.ProgramOther && len(s.Fields) > 0:
		return fmt.Errorf("the input of program %s is its context; give either its bytes or --ctx", s.program.Name)
	case !hasInput && len(s.Fields) > 0:
		return fmt.Errorf("program %s takes a packet too; give it with --pcap, --hex or --mem", s.program.Name)
	}
	return nil
}

func (s *session) field(arg string) (wire.Field, error) {
	name, value, err := setting.Split(arg)
	switch context := s.program.Type.Context(); {
	case err != nil:
		return wire.Field{}, err
	case s.program.Type == ir.ProgramOther:
		return namedField(name, value)
	case context != linux.XDPContext && context != linux.SKBContext:
		return wire.Field{}, errors.New("the program's input is plain memory, without fields")
	default:
		return packetField(linux.Fields(context), name, value)
	}
}

// packetField is a member of xdp_md or __sk_buff that does not follow from the packet.
func packetField(all []linux.Field, name, value string) (wire.Field, error) {
	plain := slices.DeleteFunc(slices.Clone(all), func(f linux.Field) bool { return f.Role != linux.Plain || strings.HasSuffix(f.Go, "()") })
	i := slices.IndexFunc(plain, func(f linux.Field) bool { return f.Name == name })
	if i < 0 {
		var names []string
		for _, f := range plain {
			names = append(names, f.Name)
		}
		return wire.Field{}, fmt.Errorf("the fields that can be set are %s", strings.Join(names, ", "))
	}
	f := plain[i]
	data, err := setting.Encode(value, nil, f.GoSize, true)
	if err != nil {
		return wire.Field{}, err
	}
	number := binary.BigEndian.Uint64(append(make([]byte, 8-len(data)), data...))
	return wire.Field{Name: name, Go: f.Go, Offset: f.Offset, Size: f.Size, Number: number}, nil
}

// namedField is a member of another context, whose layout the fake kernel knows.
func namedField(name, value string) (wire.Field, error) {
	f := wire.Field{Name: name, IsTask: value == "current"}
	if f.IsTask {
		return f, nil
	}
	if ip, err := netip.ParseAddr(value); err == nil {
		f.Bytes = ip.AsSlice()
		return f, nil
	}
	if quoted, err := strconv.Unquote(value); err == nil {
		f.Text, f.IsText = quoted, true
		return f, nil
	}
	if value != "" && !strings.ContainsAny(value[:1], "-0123456789") {
		f.Text, f.IsText = value, true
		return f, nil
	}
	data, err := setting.Encode(value, nil, 8, true)
	if err != nil {
		return f, errors.New("it takes a number of 64 bits, an IP address or text")
	}
	f.Number = binary.BigEndian.Uint64(data)
	return f, nil
}
