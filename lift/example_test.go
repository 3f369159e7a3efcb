package lift_test

import (
	"fmt"
	"log"

	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Before the passes, a pointer is a tagged address.
func ExampleModule() {
	obj, err := object.Read("first.asm", []byte("if r2 < 4 goto +1\nr0 = *(u32 *)(r1 + 0)\nexit"), object.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(m)
	// Output:
	// func run
	// b0:
	// 	v1 = packet
	// 	v2 = len v1
	// 	jump b1
	// b1:
	// 	v3 = le 4, v2
	// 	if v3 then b2 else b3(0)
	// b2:
	// 	v4 = loadat32 address[0x20000000000]
	// 	jump b3(v4)
	// b3(v5):
	// 	return v5
}
