package passes_test

import (
	"fmt"
	"log"

	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// The load gets a region, and the program's own test makes a check needless.
func ExampleRun() {
	obj, err := object.Read("first.asm", []byte("if r2 < 4 goto +1\nr0 = *(u32 *)(r1 + 0)\nexit"), object.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err != nil {
		log.Fatal(err)
	}
	if err := passes.Run(m, passes.Options{Check: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Print(m)
	// Output:
	// func run
	// b0:
	// 	v1 = packet
	// 	v2 = len v1
	// 	v3 = le 4, v2
	// 	if v3 then b1 else b2
	// b1:
	// 	v4 = load32 v1, 0
	// 	return v4
	// b2:
	// 	return 0
}
