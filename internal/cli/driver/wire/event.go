package wire

// Event is something that a run sent to user space.
type Event struct {
	Map  string // the ring buffer or perf event array; empty for the text of printk
	Data []byte // without the padding that Linux adds to a perf sample, unless Padded

	// These two describe a record from the kernel.
	Padded bool
	Reused bool // its ring has gone round, so what the program did not write is not zero
}
