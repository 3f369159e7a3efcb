package rt

import "fmt"

// world is the part of an environment that a fake kernel supplies, and needs.
type world struct {
	space   AddressSpace
	socket  func(*SKB) uint64
	structs []StructSpec
}

// StructSpec is the layout of a kernel struct or of a context, as an object's
// programs were translated for it. It has the members that they touch.
type StructSpec struct {
	Name   string // without "struct"
	Size   int
	Fields []FieldSpec
}

// FieldSpec describes a member of a struct. A name occurs more than once where
// the object declares the struct in several ways.
type FieldSpec struct {
	Name         string // with dots for a member of a struct that has no name
	Offset, Size int
	Element      int    // for an array, the size of an element; the rest describes that
	Struct       string // the struct that it is, or points to
	Pointer      bool
	NetworkOrder bool
	Bit, Bits    int // a bitfield has Bits bits, from bit Bit of Offset on, counted as BTF does
}

// Structs describes the object's kernel structs and contexts. It is for generated code.
func (b *Builder) Structs(structs []StructSpec) { b.object.env.structs = structs }

// Structs returns the layouts that a fake kernel needs. Callers must not change them.
func (o *Object) Structs() []StructSpec { return o.env.structs }

// AddressSpace is the memory of a kernel and its processes. Programs on several
// goroutines call it at the same time.
type AddressSpace interface {
	// Near returns the region that addr lies in for o's programs, or else one
	// that it narrowly misses.
	Near(o *Object, addr uint64) (Region, bool)
}

// Region is a piece of an AddressSpace.
type Region struct {
	Name     string // for faults
	Addr     uint64
	Data     []byte
	Writable bool
	// MissesLoadZero makes a load that misses Data give 0 rather than fault, as
	// Linux does for pointers to its structs. Helpers still fail.
	MissesLoadZero bool
}

// WithAddressSpace is WithProbeMemory for memory that comes and goes, or can be written.
func WithAddressSpace(space AddressSpace) Option {
	return func(s *settings) { s.env.space = space }
}

// WithSocket has socket give the member sk of a packet: the address of a struct
// bpf_sock. Without it, that is null.
func WithSocket(socket func(*SKB) uint64) Option {
	return func(s *settings) { s.env.socket = socket }
}

func (r *Run) socketOf(s *SKB) uint64 {
	if socket := r.env().socket; socket != nil {
		return socket(s)
	}
	return 0
}

func (r *Run) hostRegion(addr uint64) (Region, bool) {
	if space := r.object.env.space; space != nil {
		return space.Near(r.object, addr)
	}
	return Region{}, false
}

// locateInSpace is the last resort of locate.
func (r *Run) locateInSpace(addr uint64, write bool) (mem []byte, index int64, err error) {
	region, ok := r.hostRegion(addr)
	switch {
	case !ok || len(region.Data) == 0:
		return nil, 0, BadPointer
	case write && !region.Writable:
		return nil, 0, ReadOnly
	}
	return region.Data, int64(addr - region.Addr), nil
}

// failedLoad returns the results of a load that reached no memory.
func (r *Run) failedLoad(cause error, addr uint64) (uint64, error) {
	if region, _ := r.hostRegion(addr); region.MissesLoadZero {
		return 0, nil
	}
	return 0, r.badAccess(cause, addr)
}

// badAccess adds to the cause of a fault, if there is one, what addr was near.
func (r *Run) badAccess(cause error, addr uint64) error {
	if cause == nil {
		return nil
	}
	return &accessError{cause, r.describeAddr(addr)}
}

type accessError struct {
	cause error
	near  string
}

func (e *accessError) Error() string { return e.cause.Error() + ": " + e.near }
func (e *accessError) Unwrap() error { return e.cause }

// nullReach is how far from null an address is taken for a member behind a null pointer.
const nullReach = 1 << 20

func (r *Run) describeAddr(addr uint64) string {
	if distance := int64(addr); -nullReach < distance && distance < nullReach {
		return fmt.Sprintf("null%+d", distance)
	}
	if name := r.regionName(addr); name != "" {
		mem, index, err := r.locate(addr, false)
		if err != nil {
			return name
		}
		return fmt.Sprintf("offset %d of %s, which has %d bytes", index, name, len(mem))
	}
	if region, ok := r.hostRegion(addr); ok {
		return fmt.Sprintf("offset %d of %s at %#x, which has %d bytes", int64(addr-region.Addr), region.Name, region.Addr, len(region.Data))
	}
	for _, lent := range r.object.env.memory {
		if index := int64(addr - lent.addr); -nullReach < index && index < int64(len(lent.mem))+nullReach {
			return fmt.Sprintf("offset %d of the host's memory at %#x, which has %d bytes", index, lent.addr, len(lent.mem))
		}
	}
	return fmt.Sprintf("address %#x", addr)
}

// regionName says what a tagged address belongs to, and is empty for another.
func (r *Run) regionName(addr uint64) string {
	switch region, offset := splitAddr(addr); {
	case region-frameRegions < uint64(r.frameCount):
		return "a stack frame"
	case region-frameRegions < maxDepth:
		return "a stack frame that has ended"
	case r.hasLoans && r.loans.numbered(region-lentRegions) != nil:
		return "a map value or other lent memory"
	case region-sectionRegions < uint64(len(r.object.sections)):
		return fmt.Sprintf("section %+q", r.object.sections[region-sectionRegions].Name)
	case region-mapRegions < uint64(len(r.object.maps)):
		return fmt.Sprintf("the handle of map %+q", r.object.mapNames[region-mapRegions])
	case region == packetRegion && r.packet != nil && offset < 0:
		return "the metadata"
	case region == packetRegion && r.packet != nil:
		return "the packet"
	case region == contextRegion && r.packet != nil:
		return fmt.Sprintf("offset %d of the context", offset)
	case region == packetRegion, region == contextRegion:
		return "the input"
	}
	return ""
}

// Sprintf formats as bpf_snprintf does, up to limit bytes. The format has no
// final zero, and args are the 8-byte numbers as the program stored them.
func (c HostCall) Sprintf(format, args []byte, limit int) (string, error) {
	var room [maxPrintArgs]uint64
	numbers, ok := c.run.printArgs(&room, args)
	if !ok {
		return "", ErrInvalid
	}
	if length := c.run.format(format, numbers, max(limit, 0)); length < 0 {
		return "", hostError(length)
	}
	return string(c.run.text), nil
}
