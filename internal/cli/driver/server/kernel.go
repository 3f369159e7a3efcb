package server

import (
	"net/netip"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

// Kernel is the default fake kernel, which answers the programs of objects.
type Kernel struct{ *fake.Kernel }

// NewKernel returns a kernel for one object.
func NewKernel() Kernel { return Kernel{fake.NewKernel()} }

// AddSockets makes a listening TCP socket for each cookie that contents puts
// into a map of sockets. It comes before Fill.
func (k Kernel) AddSockets(o *rt.Object, contents wire.Maps) error {
	added := map[uint64]bool{}
	for name, m := range o.Maps() {
		if !fake.HoldsSockets(m) {
			continue
		}
		for _, e := range contents[name] {
			cookie := uint64(o.ByteOrder().Uint32(e.Value))
			if len(e.Value) == 8 {
				cookie = o.ByteOrder().Uint64(e.Value)
			}
			if added[cookie] {
				continue
			}
			added[cookie] = true
			if _, err := k.AddSocket(&fake.Socket{Cookie: cookie, Local: netip.AddrPortFrom(netip.IPv6Unspecified(), 0)}); err != nil {
				return err
			}
		}
	}
	return nil
}

// context returns the bytes of a program's context, made of the fields of --ctx.
func (k Kernel) context(p *rt.Program, given []wire.Field) ([]byte, error) {
	fields := fake.Fields{}
	for _, f := range given {
		ip, isIP := netip.AddrFromSlice(f.Bytes)
		switch {
		case f.IsTask:
			fields[f.Name] = k.Current()
		case f.IsText:
			fields[f.Name] = f.Text
		case isIP:
			fields[f.Name] = ip
		default:
			fields[f.Name] = int64(f.Number) // so that -1 fits a member of any size
		}
	}
	ctx, err := k.Context(p, fields)
	if err != nil {
		return nil, err
	}
	return ctx.Data(), nil
}

// takeEvents returns the events since the last call, with what an iterator has written.
func (s *server) takeEvents(asked fake.Record) []wire.Event {
	events := s.events.Take()
	if s.showEvents && len(asked.Seq) > 0 {
		events = append(events, wire.Event{Map: "seq_file", Data: asked.Seq})
	}
	return events
}
