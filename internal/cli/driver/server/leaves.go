package server

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

var (
	cbNames       = [...]string{"cb[0]", "cb[1]", "cb[2]", "cb[3]", "cb[4]"}
	redirectNames = map[rt.RedirectKind]string{
		rt.ToDevice: "redirect to device", rt.ToPeer: "redirect to the peer of device", rt.ToNeighbor: "redirect to a neighbour on device",
	}
)

// appendRequests appends what a run has asked the fake kernel to do.
func appendRequests(leaves []wire.Left, asked fake.Record) []wire.Left {
	for _, signal := range asked.Signals {
		leaves = append(leaves, wire.Left{Name: "signal", Value: uint64(signal.Number)})
	}
	for _, result := range asked.Overrides {
		leaves = append(leaves, wire.Left{Name: "overriding result", Value: uint64(result)})
	}
	for _, write := range asked.UserWrites {
		leaves = append(leaves, wire.Left{Name: fmt.Sprintf("write of %x to user address", write.Data), Value: write.Addr})
	}
	for _, socket := range asked.Selected {
		leaves = append(leaves, wire.Left{Name: "choice of socket", Value: socket.Cookie})
	}
	for _, bind := range asked.Binds {
		leaves = append(leaves, wire.Left{Name: fmt.Sprintf("bind to %s, port", bind.Addr()), Value: uint64(bind.Port())})
	}
	for _, option := range asked.Options {
		leaves = append(leaves, wire.Left{Name: fmt.Sprintf("value %x at level %d for socket option", option.Value, option.Level), Value: uint64(option.Name)})
	}
	return leaves
}

// appendLeaves appends what a run with some result tells the kernel, beside that
// result and the packet.
func appendLeaves(leaves []wire.Left, ctx rt.Context, ret uint64, asked fake.Record) []wire.Left {
	leaves = appendRequests(leaves, asked)
	add := func(name string, value uint64) {
		if value != 0 {
			leaves = append(leaves, wire.Left{Name: name, Value: value})
		}
	}
	var target rt.Redirect
	var redirects bool
	switch c := ctx.(type) {
	case *rt.XDP:
		target, redirects = c.Redirect()
		redirects = redirects && rt.XDPAction(ret) == rt.XDPRedirect
	case *rt.SKB:
		add("mark", uint64(c.Mark))
		add("priority", uint64(c.Priority))
		add("queue_mapping", uint64(c.QueueMapping))
		add("tc_index", uint64(c.TCIndex))
		add("tc_classid", uint64(c.TCClassID))
		add("vlan_tci", uint64(c.VLANTCI))
		add("tstamp", c.Tstamp)
		for i, word := range c.CB {
			add(cbNames[i], uint64(word))
		}
		target, redirects = c.Redirect()
		redirects = redirects && rt.TCAction(ret) == rt.TCRedirect
	}
	if !redirects {
		return leaves
	}
	to := wire.Left{Name: redirectNames[target.Kind], Value: uint64(target.Ifindex)}
	if target.Map != nil {
		to = wire.Left{Name: "redirect through " + target.Map.Spec().Name + " at key", Value: uint64(target.Key)}
	}
	leaves = append(leaves, to)
	add("redirect flags", target.Flags)
	return leaves
}
