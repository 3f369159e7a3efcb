package rt

import "slices"

// A tagged address is a region's number shifted left by regionShift, plus a
// signed offset. Generated files hold the numbers of the first five lines.
const (
	regionShift    = 40
	contextRegion  = 1
	packetRegion   = 2
	codeRegion     = 3
	sectionRegions = 0x10000
	mapRegions     = 0x20000

	frameRegions  = 0x30000
	handleRegions = 0x100000 // maps that are not the object's own
	lentRegions   = 0x200000
	noRegion      = lentRegions + maxLoans
)

// ContextAddr returns the address of the context. Like its kin it is no
// constant, because Go refuses constant arithmetic that wraps. It is for generated code.
func ContextAddr() uint64 { return contextRegion << regionShift }

// PacketAddr returns the address of the packet or input. Metadata lies just below it.
// It is for generated code.
func PacketAddr() uint64 { return packetRegion << regionShift }

// FuncAddr returns the address of an object's i-th function. It is for generated code.
func FuncAddr(i int) uint64 { return codeRegion<<regionShift + uint64(i) }

// SectionAddr returns the address of an object's i-th data section. It is for generated code.
func SectionAddr(i int) uint64 { return regionAddr(sectionRegions, i) }

// MapAddr returns the handle of an object's i-th map. It is for generated code.
func MapAddr(i int) uint64 { return regionAddr(mapRegions, i) }

func regionAddr(first uint64, i int) uint64 { return (first + uint64(i)) << regionShift }

func splitAddr(addr uint64) (region uint64, offset int64) {
	region = (addr + 1<<(regionShift-1)) >> regionShift
	return region, int64(addr - region<<regionShift)
}

// numbering counts distinct keys in the order of their first appearance.
type numbering[K comparable] struct {
	keys  []K
	index map[K]int // of the keys beyond the first few, which are searched
}

const searchedKeys = 16

// indexOf reports false when there is no room for a new key.
func (n *numbering[K]) indexOf(key K) (int, bool) {
	if i := slices.Index(n.keys[:min(len(n.keys), searchedKeys)], key); i >= 0 {
		return i, true
	}
	next := len(n.keys)
	if next >= searchedKeys {
		if i, known := n.index[key]; known || next == maxHandles {
			return i, known
		}
		if n.index == nil {
			n.index = map[K]int{}
		}
		n.index[key] = next
	}
	n.keys = append(n.keys, key)
	return next, true
}

func (n *numbering[K]) reset() {
	for _, key := range n.keys[min(len(n.keys), searchedKeys):] {
		delete(n.index, key)
	}
	clear(n.keys)
	n.keys = n.keys[:0]
}

// Addr returns the address of mem, which it lends to the program until the run
// ends. The same memory has the same address, and nil has 0. It is for generated code.
func (r *Run) Addr(mem []byte) uint64 {
	if mem == nil {
		return 0
	}
	if len(mem) == 0 {
		return PacketAddr() + uint64(len(r.base.data))
	}
	if end, ok := r.regionEnd(lastByteOf(mem)); ok {
		return end - uint64(len(mem))
	}
	return r.lend(mem)
}

// regionEnd returns the address behind the frame, packet or section whose last byte is last.
func (r *Run) regionEnd(last *byte) (uint64, bool) {
	endsThere := func(b []byte) bool { return len(b) > 0 && &b[len(b)-1] == last }
	for i, frame := range r.frames[:r.frameCount] {
		if endsThere(frame[:]) {
			return regionAddr(frameRegions, i) + frameSize, true
		}
	}
	if endsThere(r.base.data) {
		return PacketAddr() + uint64(len(r.base.data)), true
	}
	if r.packet != nil && endsThere(r.packet.Meta()) {
		return PacketAddr(), true
	}
	for i := range r.object.sections {
		if data := r.object.sections[i].Data; endsThere(data) {
			return SectionAddr(i) + uint64(len(data)), true
		}
	}
	return 0, false
}

// MapHandle returns the number by which a program knows m, and 0 for nil. It is for generated code.
func (r *Run) MapHandle(m RawMap) uint64 {
	if m == nil {
		return 0
	}
	if i := slices.Index(r.object.maps, m); i >= 0 {
		return MapAddr(i)
	}
	if i, ok := r.lent().handles.indexOf(m); ok {
		return regionAddr(handleRegions, i)
	}
	return noRegion << regionShift
}

// Map returns the map that has a handle, or nil. It is for generated code.
func (r *Run) Map(handle uint64) RawMap {
	region, offset := splitAddr(handle)
	if offset != 0 {
		return nil
	}
	if i := region - mapRegions; i < uint64(len(r.object.maps)) {
		return r.object.maps[i]
	}
	if i, known := region-handleRegions, r.lent().handles.keys; i < uint64(len(known)) {
		return known[i]
	}
	return nil
}
