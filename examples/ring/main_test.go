package main

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

func setUp(t *testing.T) (*Balancer, [][]byte) {
	t.Helper()
	lb, err := configure()
	if err != nil {
		t.Fatal(err)
	}
	return lb, traffic(1000)
}

func TestReport(t *testing.T) {
	const want = `tunnelled 900 of 1000 frames, 66600 bytes
backend 0, by queue: [115 145]
backend 1, by queue: [125 105]
backend 2, by queue: [100 120]
backend 3, by queue: [110 80]
`
	var got strings.Builder
	if err := run(&got, traffic(1000), 2); err != nil {
		t.Fatal(err)
	}
	if got.String() != want {
		t.Errorf("got:\n%swant:\n%s", &got, want)
	}
}

func TestRingsGiveWhatSingleRunsGive(t *testing.T) {
	lb, packets := setUp(t)
	var mu sync.Mutex
	var got, want []string
	err := balance(lb, packets, 3, func(f *frame) {
		mu.Lock()
		defer mu.Unlock()
		got = append(got, fmt.Sprintf("%v %x", f.verdict, f.bytes()))
	})
	if err != nil {
		t.Fatal(err)
	}
	ctx := rt.NewXDP()
	for _, pkt := range packets {
		ctx.Reset(slices.Clone(pkt))
		verdict, err := lb.Balancer(ctx)
		if err != nil {
			t.Fatal(err)
		}
		want = append(want, fmt.Sprintf("%v %x", verdict, ctx.Data()))
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("the rings gave %d frames, which differ from the %d of single runs", len(got), len(want))
	}
}

func TestBatchesDoNotAllocate(t *testing.T) {
	lb, packets := setUp(t)
	ctx, batch := rt.NewXDP(), (<-newRing().judged)[:batchSize]
	allocs := testing.AllocsPerRun(10, func() {
		for i := range batch {
			batch[i].off, batch[i].n = headroom, copy(batch[i].slot[headroom:], packets[i])
		}
		if err := judge(lb, ctx, batch); err != nil {
			t.Fatal(err)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations in a batch", allocs)
	}
}
