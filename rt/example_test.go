package rt_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
	generated "github.com/bpf2go-src/bpf2go-src/testdata/compat/v2"
)

// frameFrom returns an IPv4 frame from 192.0.2.host.
func frameFrom(host, ttl byte) []byte {
	return []byte{12: 0x08, 14: 0x45, 22: ttl, 26: 192, 28: 2, 29: host, 59: 0}
}

// Gate is generated from an XDP program that drops the packets of blocked
// sources and those whose TTL is below min_ttl, and counts the rest.
func Example() {
	gate, err := generated.NewGate(rt.WithValue("min_ttl", 5))
	if err != nil {
		log.Fatal(err)
	}
	ctx := rt.NewXDP() // one for each goroutine
	for _, frame := range [][]byte{frameFrom(1, 64), frameFrom(1, 4)} {
		ctx.Reset(frame)
		verdict, err := gate.Filter(ctx)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(verdict)
	}
	fmt.Println(gate.Vars.Passed.Get(), "passed")
	// Output:
	// XDP_PASS
	// XDP_DROP
	// 1 passed
}

// The program may move the ends of its packet into the rest of the buffer, so
// read the outcome from Data.
func ExampleXDP_ResetIn() {
	gate, err := generated.NewGate()
	if err != nil {
		log.Fatal(err)
	}
	const headroom = 256
	buf := make([]byte, 2048)
	n := copy(buf[headroom:], frameFrom(1, 64))

	ctx := rt.NewXDP()
	ctx.ResetIn(buf, headroom, n)
	verdict, err := gate.Filter(ctx)
	fmt.Println(verdict, len(ctx.Data()), err)
	// Output: XDP_PASS 60 <nil>
}

// Gate keeps the time of each blocked source's last packet.
func ExampleTypedMap() {
	gate, err := generated.NewGate(rt.WithClock(func() time.Duration { return time.Minute }))
	if err != nil {
		log.Fatal(err)
	}
	if err := gate.Maps.Blocked.Put([4]byte{192, 0, 2, 7}, 0); err != nil {
		log.Fatal(err)
	}
	ctx := rt.NewXDP()
	ctx.Reset(frameFrom(7, 64))
	fmt.Println(gate.Filter(ctx))

	for source, last := range gate.Maps.Blocked.All() {
		fmt.Println(source, time.Duration(last))
	}
	// Output:
	// XDP_DROP <nil>
	// [192 0 2 7] 1m0s
}

// Gate reports the source of a blocked packet as a record and with bpf_printk.
func ExampleRingBuf() {
	gate, err := generated.NewGate(rt.WithTrace(func(text string) { fmt.Println("printk:", text) }))
	if err != nil {
		log.Fatal(err)
	}
	if err := gate.Maps.Blocked.Put([4]byte{192, 0, 2, 7}, 0); err != nil {
		log.Fatal(err)
	}
	ctx := rt.NewXDP()
	ctx.Reset(frameFrom(7, 64))
	if _, err := gate.Filter(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Println(gate.Maps.Drops.TryRead())
	// Output:
	// printk: dropped 192.0.2.7
	// [192 0 2 7] true
}

// Classify is a TC program that marks a packet with the id of its cgroup.
func ExampleWithHelper() {
	gate, err := generated.NewGate(rt.WithHelper("skb_cgroup_id", func(rt.HostCall) (uint64, error) { return 42, nil }))
	if err != nil {
		log.Fatal(err)
	}
	skb := rt.NewSKB()
	skb.Reset(frameFrom(1, 64))
	verdict, err := gate.Classify(skb)
	fmt.Println(verdict, skb.Mark, err)
	// Output: TC_ACT_OK 42 <nil>
}

// Classify calls a helper that only the host can supply.
func ExampleFault() {
	gate, err := generated.NewGate()
	if err != nil {
		log.Fatal(err)
	}
	skb := rt.NewSKB()
	skb.Reset(frameFrom(1, 64))
	_, err = gate.Classify(skb)
	if fault, ok := errors.AsType[*rt.Fault](err); ok {
		fmt.Println(fault.Func, fault.Insn, errors.Is(err, rt.Unbound))
	}
	// Output: classify 1 true
}

func ExampleProgram_TestRun() {
	gate, err := generated.NewGate()
	if err != nil {
		log.Fatal(err)
	}
	program := gate.Object().Program("filter")
	out, err := program.TestRun(rt.TestInput{Data: frameFrom(1, 64), Repeat: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(program.Section(), rt.XDPAction(out.Result), gate.Vars.Passed.Get())
	// Output: xdp XDP_PASS 3
}

func ExampleRawMap() {
	routes, err := rt.NewLPMTrie(rt.MapSpec{KeySize: 8, ValueSize: 1, MaxEntries: 16})
	if err != nil {
		log.Fatal(err)
	}
	// A key is the length of a prefix, and then an address.
	if err := routes.Put([]byte{24, 0, 0, 0, 192, 0, 2, 0}, []byte{7}, rt.UpdateAny); err != nil {
		log.Fatal(err)
	}
	port, err := routes.Get([]byte{32, 0, 0, 0, 192, 0, 2, 99})
	fmt.Printf("%d %v\n", port, err)
	_, err = routes.Get([]byte{32, 0, 0, 0, 198, 51, 100, 1})
	fmt.Println(errors.Is(err, rt.ErrKeyNotExist))
	// Output:
	// [7] <nil>
	// true
}
