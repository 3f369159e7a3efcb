package suite

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

func ExampleRun() {
	tests, err := newTtl(fake.NewKernel().Option())
	if err != nil {
		panic(err)
	}
	for name, err := range Run(tests.Object()) {
		fmt.Printf("%s: %q\n", name, fmt.Sprint(err))
	}
	// Output:
	// a_forwarded: "<nil>"
	// b_expired: "<nil>"
	// c_mistaken: "ttl failed\n\twhy"
	// d_refused: "check returned 102"
	// e_unchecked: "a test needs a check, and the map suite_result_map: invalid argument"
}
