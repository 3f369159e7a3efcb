package wire

// Event is something that a run sent to user space.
type Event struct {
	Map  string // the ring buffer or perf event array; empty for the text of printk
	Data []byte // without the padding that Linux adds to a perf sample
}
