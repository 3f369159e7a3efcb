package object

import "fmt"

// MaxInputSize is the size in bytes of the largest input. A caller that reads
// from a stream need not read more than one byte beyond it.
const MaxInputSize = 128 << 20

const (
	maxSlots    = 1_000_000 // of all the code in an input; Linux's limit for one program
	maxDataSize = 256 << 20 // of all data sections together, and of one map value
	maxKeySize  = 64 << 10
)

var errTooMuchCode = fmt.Errorf("the input has more than the limit of %d instructions", maxSlots)
