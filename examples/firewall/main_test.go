package main

import (
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

const traffic = "../../testdata/workloads/traffic.pcap"

func TestReport(t *testing.T) {
	// Linux 6.18 counts the same with these rules.
	const want = `XDP_PASS: 826 packets, 60988 bytes
XDP_DROP: 174 packets, 13559 bytes
from 198.18.0.0/19: 27
malformed: 14
flows: 206
`
	for _, workers := range []int{1, 8} {
		var got strings.Builder
		if err := run(&got, traffic, workers); err != nil {
			t.Fatal(err)
		}
		if got.String() != want {
			t.Errorf("on %d goroutines:\n%swant:\n%s", workers, &got, want)
		}
	}
}

func TestKnownFlowsDoNotAllocate(t *testing.T) {
	packets, err := readCapture(traffic)
	if err != nil {
		t.Fatal(err)
	}
	fw, err := configure()
	if err != nil {
		t.Fatal(err)
	}
	ctx := rt.NewXDP()
	// The round that AllocsPerRun does not count makes every flow known.
	allocs := testing.AllocsPerRun(10, func() {
		for _, pkt := range packets {
			ctx.Reset(pkt)
			if _, err := fw.Firewall(ctx); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations in %d packets", allocs, len(packets))
	}
}
