package rt

import (
	"encoding/binary"
	"iter"
	"slices"
	"sync"
)

// Object is one instance of a translated input: its maps and data sections,
// and what the host has bound. A generated constructor makes it. Which maps,
// sections and bindings it has never changes; their contents do.
type Object struct {
	budget    int64
	bigEndian bool
	maps      []RawMap  // as MapAddr counts them; nil for one that is unbound
	mapNames  []string  // a shared map's spec has its first owner's name
	sections  []Section // as SectionAddr counts them
	variables []listedVariable
	externs   []extern            // variables and functions, in the input's order
	helpers   map[uint64]HostFunc // by id
	env       environment
	timers    timers
	arena     func(pointer uint32) (mem []byte, index int64) // nil without one
	programs  programList
	testing   sync.Mutex // held during a test run

	memoryLimit int64
	ownHelpers  bool // helpers' ids are not Linux's
}

// Section is a data section, such as .data, .bss or .rodata.
type Section struct {
	Name     string
	Data     []byte // the memory that programs use, not a copy; 8-aligned
	ReadOnly bool   // to programs
}

// extern is a variable or function that the host supplies.
type extern struct {
	name string   // its name, or a description of its id
	call HostFunc // nil for a variable, and while unbound
}

// Budget returns how many loop iterations one run may make.
func (o *Object) Budget() int64 { return o.budget }

// Bound reports whether the host has bound the function that is the input's
// i-th extern. It is for generated code.
func (o *Object) Bound(i int) bool { return o.externs[i].call != nil }

// BoundHelper reports whether the host has bound a helper. It is for generated code.
func (o *Object) BoundHelper(id uint64) bool { return len(o.helpers) > 0 && o.helpers[id] != nil }

// ByteOrder returns the order in which the object's programs store numbers.
func (o *Object) ByteOrder() binary.ByteOrder { return byteOrder(o.bigEndian) }

// Maps yields the maps that are bound, in the input's order, with the names
// that the input has for them.
func (o *Object) Maps() iter.Seq2[string, RawMap] {
	return func(yield func(string, RawMap) bool) {
		for i, m := range o.maps {
			if m != nil && !yield(o.mapNames[i], m) {
				return
			}
		}
	}
}

// Map returns the first map of that name, or nil.
func (o *Object) Map(name string) RawMap {
	if i := slices.Index(o.mapNames, name); i >= 0 {
		return o.maps[i]
	}
	return nil
}

// Sections returns the data sections in the input's order.
func (o *Object) Sections() []Section { return slices.Clone(o.sections) }

func byteOrder(bigEndian bool) binary.ByteOrder {
	if bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}
