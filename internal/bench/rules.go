package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// moreRules join the filters in the rule set. They are of the kinds that are hard to share.
var moreRules = []string{
	"ip", "vlan and vlan and tcp", "ether multicast and not ether broadcast", "greater 100 and less 300", "len % 3 == 1",
	"ip[6:2] & 0x3fff != 0", "ip6 protochain 89", "ip protochain 6", "geneve and icmp", "ip proto 47 and ip[22:2] = 0x0800",
	"tcp[((tcp[12:1] & 0xf0) >> 2):4] = 0x47455420", "ether[len - 1] != 0", "ip[8] / ip[1] > 0", "1 << ip[8] == 0",
	"-ip[9] & 0xff == 250", "arp or stp or ether proto 0x888e",
}

// Each gives a bit for every rule that matches.
var rulesAtOnce, rulesInTurn filterFunc

// AddRules is for the second stage.
func AddRules(atOnce, inTurn filterFunc) { rulesAtOnce, rulesInTurn = atOnce, inTurn }

func translateRules(s *stage) error {
	expressions := moreRules
	for _, f := range filters {
		expressions = append(expressions, f.expression)
	}
	// The rules are called directly, as written by hand, so that Go can inline them.
	var file, inTurn strings.Builder
	for i, expression := range expressions {
		fmt.Fprintf(&file, "r%d: %s\n", i, expression)
		fmt.Fprintf(&inTurn, "if SetR%d(pkt, n) != 0 { m |= 1 << %d }\n", i, i)
	}
	pipeline := compile.Start(s.ctx, compile.Input{Path: "rules", Rules: true, Filter: file.String()}, io.Discard)
	defer pipeline.Stop()
	m, err := pipeline.Module()
	if errors.Is(err, object.ErrNoTcpdump) {
		return nil // measureFilters reports it
	} else if err != nil {
		return err
	}
	generated, err := pipeline.Generate(m, codegen.Options{Package: "main", Name: "Set"})
	if err != nil {
		return err
	}
	s.sources, s.calls = append(s.sources, generated.Source), append(s.calls, `AddRules(
		func(pkt []byte, n int) uint32 { return uint32(SetAll(pkt, n)[0]) },
		func(pkt []byte, n int) (m uint32) { `+inTurn.String()+` return m })`)
	return nil
}

func measureRules(ctx context.Context, r *report, packets []capture.Packet) error {
	if rulesAtOnce == nil {
		return nil
	}
	want := filterAll(rulesInTurn, packets)
	over := func(filter filterFunc) round {
		return checked(len(packets), want, func() uint64 { return filterAll(filter, packets) })
	}
	ns, err := race(ctx, over(rulesAtOnce), over(rulesInTurn))
	if err == nil {
		name := fmt.Sprint("all matches of ", len(filters)+len(moreRules), " rules")
		r.group("Rule sets, ns per packet", noPeer).add(name, ns[0], figures{oneByOne: ns[1]})
	}
	return err
}
