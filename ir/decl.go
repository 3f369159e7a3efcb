package ir

import (
	"strings"

	"github.com/cilium/ebpf/btf"
)

// Decls is everything about an input but its code. Names, types and the
// licence are claims of the input and may hold any bytes.
type Decls struct {
	File      string // base name of the input
	SHA256    [32]byte
	License   string
	BigEndian bool
	Maps      []*Map
	Sections  []*Section
	Externs   []*Extern
	Arena     *Arena // nil without one

	Enumerators map[string]uint64 // the members of all enums

	// Overridable names the built-in helpers and kfuncs for which the host is asked first.
	Overridable []string
	// OwnHelpers says that the ids of helpers are the host's, and none is Linux's.
	OwnHelpers bool

	Structs      []*btf.Struct  // all that BTF has, by name
	KernelFields []*KernelField // whose offsets the code uses through CO-RE, each once
}

// ProgramType decides a program's context and the meaning of its result.
type ProgramType uint8

// The program types.
const (
	ProgramRaw           ProgramType = iota // bare bytecode: r1 is memory, r2 its length
	ProgramBytes                            // in an object, of no Linux type: as ProgramRaw
	ProgramOther                            // a Linux type whose context is taken as plain bytes
	ProgramXDP                              // xdp_md
	ProgramTC                               // __sk_buff
	ProgramSocket                           // __sk_buff
	ProgramCgroupSKB                        // __sk_buff
	ProgramOtherSKB                         // lwt, sk_skb and the other users of __sk_buff
	ProgramPcap                             // classic, under libpcap's rules
	ProgramClassicSocket                    // classic, under Linux's rules
	ProgramSeccomp                          // classic, over seccomp_data
)

// MapKind is a Linux map type, numbered as enum bpf_map_type.
type MapKind uint32

// The map kinds that rt implements. A map of another kind can be declared,
// and bound by the host.
const (
	MapHash           MapKind = 1
	MapArray          MapKind = 2
	MapProgArray      MapKind = 3
	MapPerfEventArray MapKind = 4
	MapPerCPUHash     MapKind = 5
	MapPerCPUArray    MapKind = 6
	MapLRUHash        MapKind = 9
	MapLRUPerCPUHash  MapKind = 10
	MapLPMTrie        MapKind = 11
	MapArrayOfMaps    MapKind = 12
	MapHashOfMaps     MapKind = 13
	MapDevMap         MapKind = 14
	MapCPUMap         MapKind = 16
	MapXSKMap         MapKind = 17
	MapQueue          MapKind = 22
	MapStack          MapKind = 23
	MapDevMapHash     MapKind = 25
	MapRingBuf        MapKind = 27
	MapBloomFilter    MapKind = 30
	MapUserRingBuf    MapKind = 31
	MapArena          MapKind = 33
)

// MapBinding says where a map comes from.
type MapBinding uint8

// A map is defined by the input, or named by a number and supplied by the
// host. The kind and sizes of a supplied map are unknown.
const (
	MapDefined MapBinding = iota
	MapByFD
	MapByIndex
)

// Map declares a map.
type Map struct {
	Name       string
	Binding    MapBinding
	Number     int32 // the fd or index, by Binding
	Kind       MapKind
	KeySize    uint32
	ValueSize  uint32
	MaxEntries uint32
	Flags      uint32
	Extra      uint64   // map_extra
	Key, Value btf.Type // nil without BTF
	Inner      *Map     // for a map of maps, the template if the input has one
	Slots      []Slot   // initial contents of a program array or a map of maps
}

// Slot is an initial entry: a map, or the name of a program.
type Slot struct {
	Key     uint32
	Map     *Map
	Program string
}

// Section is a data section: .data*, .rodata*, .bss or .kconfig.
type Section struct {
	Name     string
	Size     int
	Data     []byte // initial bytes; the rest, up to Size, is zero
	ReadOnly bool
	Vars     []*Var // by offset
}

// Exposes reports whether the host can reach a variable of s by name. A dot
// marks a constant within a function, such as printk's format.
func (s *Section) Exposes(v *Var) bool {
	return v.Name != "" && (!s.ReadOnly || !strings.Contains(v.Name, "."))
}

// Var is a named part of a section.
type Var struct {
	Name         string
	Offset, Size int
	Type         btf.Type // nil without BTF
	Fixed        bool     // a constant whose bytes in the section are final, so that code may rely on them
}

// ExternKind tells apart the things that the host supplies.
type ExternKind uint8

// The kinds of Extern.
const (
	ExternVariable ExternKind = iota // a ksym or platform variable
	ExternFunc                       // a kfunc or other call by BTF id
)

// Extern is a variable or function that the host supplies, by name in an
// object and by ID in bare bytecode.
type Extern struct {
	Kind ExternKind
	Name string // empty when only ID is known
	ID   int32
	Type btf.Type // nil without BTF
}

// Line is a line of source code, as the input claims it.
type Line struct {
	File   string // base name
	Number int
	Text   string
	Path   string // the file as the compiler named it, with its folders
}
