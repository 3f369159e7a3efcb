package main

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/net/bpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
)

var filters = []struct{ name, expression string }{
	{"one port", "tcp port 80"},
	{"two ports", "udp port 53 or tcp port 22"},
	{"net and port", "net 198.51.100.0/24 and not port 443"},
	{"TCP flags", "tcp[tcpflags] & (tcp-syn|tcp-ack) == tcp-syn"},
	{"TCP payload", "tcp and (((ip[2:2] - ((ip[0]&0xf)<<2)) - ((tcp[12]&0xf0)>>2)) != 0)"},
	{"ports and hosts", "portrange 1-1024 and not (host 192.0.2.1 or host 203.0.113.11 or net 198.18.0.0/15 or net 2001:db8::/120)"},
	{"IPv6", "ip6 and (udp or icmp6)"},
	{"VLAN", "vlan and ip"},
}

type filterFunc func(pkt []byte, wireLen int) uint32

type libpcap interface {
	// filterAll enters C once for the whole capture, and adds up the results.
	filterAll(code []bpf.RawInstruction) uint64
	// filter enters C for each packet, as a Go program does.
	filter(code []bpf.RawInstruction) filterFunc
}

var translatedFilters = map[string]filterFunc{}

// AddFilter is for the second stage.
func AddFilter(name string, f filterFunc) { translatedFilters[name] = f }

func translateFilters(s *stage) error {
	for _, f := range filters {
		in, err := readInput(s.ctx, compile.Input{Filter: f.expression})
		if err != nil {
			continue // measureFilters meets the same error, and reports it
		}
		if err := s.add("AddFilter", f.name, in); err != nil {
			return err
		}
	}
	return translateRules(s)
}

func measureFilters(ctx context.Context, r *report, packets []capture.Packet) error {
	g := r.group("Classic filters, ns per packet", libpcapInC)
	pcap, err := openLibpcap(packets)
	r.skip("libpcap", err)
	for _, f := range filters {
		in, err := readInput(ctx, compile.Input{Filter: f.expression})
		if r.skip("classic filters", err) {
			break
		}
		var code []bpf.RawInstruction
		for _, insn := range in.object.Programs[0].Classic {
			code = append(code, bpf.RawInstruction{Op: uint16(insn.Op), Jt: insn.True, Jf: insn.False, K: insn.K})
		}
		vm, err := newVM(code)
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		want := filterAll(translatedFilters[f.name], packets)
		over := func(filter filterFunc) round {
			return checked(len(packets), want, func() uint64 { return filterAll(filter, packets) })
		}
		var inC, throughCgo round
		if pcap != nil {
			inC = checked(len(packets), want, func() uint64 { return pcap.filterAll(code) })
			throughCgo = over(pcap.filter(code))
		}
		ns, err := race(ctx, over(translatedFilters[f.name]), over(vm), inC, throughCgo)
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		g.add(f.name, ns[0], figures{xNetBPF: ns[1], libpcapInC: ns[2], libpcapThroughCgo: ns[3]})
	}
	return measureRules(ctx, r, packets)
}

func filterAll(filter filterFunc, packets []capture.Packet) (sum uint64) {
	for i := range packets {
		sum += uint64(filter(packets[i].Data, packets[i].WireLen))
	}
	return sum
}

func newVM(code []bpf.RawInstruction) (filterFunc, error) {
	instructions, ok := bpf.Disassemble(code)
	if !ok {
		return nil, errors.New("x/net/bpf does not know every instruction")
	}
	vm, err := bpf.NewVM(instructions)
	return func(pkt []byte, _ int) uint32 {
		n, _ := vm.Run(pkt) // an error shows as a wrong sum
		return uint32(n)
	}, err
}
