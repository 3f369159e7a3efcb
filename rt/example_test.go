package rt_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// A generated type has its typed maps ready. This one is made by the host, as
// for WithMapFD.
func ExampleTypedMap() {
	raw, err := rt.NewHash(rt.MapSpec{KeySize: 2, ValueSize: 8, MaxEntries: 64})
	if err != nil {
		log.Fatal(err)
	}
	hits := rt.TypedMap[uint16, uint64]{Raw: raw}
	if err := hits.Put(443, 7); err != nil {
		log.Fatal(err)
	}
	for port, count := range hits.All() {
		fmt.Println(port, count)
	}
	// Output: 443 7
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

// A program may move the ends of its packet, so read the outcome from Data.
func ExampleXDP() {
	ctx := rt.NewXDP()
	ctx.Reset(make([]byte, 60))
	rt.XDPAdjustHead(ctx, -20) // as a program does that adds a header
	fmt.Println(len(ctx.Data()))
	// Output: 80
}

func ExampleFault() {
	err := rt.At(rt.OutOfBounds, "parse", 12, "parse.c:30") // as a program returns it
	if fault, ok := errors.AsType[*rt.Fault](err); ok {
		fmt.Println(fault.Func, fault.Insn, errors.Is(err, rt.OutOfBounds))
	}
	fmt.Println(err)
	// Output:
	// parse 12 true
	// parse: instruction 12 (parse.c:30): access out of bounds
}
