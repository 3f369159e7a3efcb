package rt_test

import (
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
