package object

import "github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"

// MaxInputSize is the size in bytes of the largest input. A caller that reads
// from a stream need not read more than one byte beyond it.
const MaxInputSize = 128 << 20

const (
	maxSlots    = notation.MaxInstructions // of all the code in an input; Linux's limit for one program
	maxDataSize = 256 << 20                // of all data sections together, and of one map value
	maxKeySize  = 64 << 10
)
