package rt

// Member places a member in a struct that a program knows only by its address,
// as it does those of the kernel. It is for generated code.
type Member struct{ Offset, Size uint32 }

// Of returns the address of the member in the struct at addr. It is for generated code.
func (m Member) Of(addr uint64) uint64 { return addr + uint64(m.Offset) }

// Load returns the member, a number, of the struct at addr. It is for generated code.
func (m Member) Load(run *Run, addr uint64) (uint64, error) { return run.Load(m.Of(addr), int(m.Size)) }

// Store sets the member, a number, of the struct at addr. It is for generated code.
func (m Member) Store(run *Run, addr, v uint64) error { return run.Store(m.Of(addr), int(m.Size), v) }
