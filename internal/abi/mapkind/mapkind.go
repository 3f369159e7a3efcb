// Package mapkind is the one table of the kinds of map that rt implements:
// what each holds, how programs reach it, and how rt spells it.
package mapkind

import (
	"iter"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Kind describes a kind of map. The zero Kind stands for one that rt lacks.
type Kind struct {
	Linux   string // after BPF_MAP_TYPE_
	Name    string // in rt, after Map for its constant and after New for its constructor
	Raw     string // the type that the constructor returns; empty if just a RawMap
	Host    View
	Storage Storage
	Indexed bool // keys are a uint32
}

// View is the type of rt through which the host uses a map.
type View string

// With Untyped, the host gets the raw type itself. A kind that a released rt
// lacked is Plain, since the generated field was a RawMap then and must stay one.
const (
	Untyped  View = ""
	Plain    View = "RawMap"
	Values   View = "TypedMap"
	PerCPU   View = "TypedPerCPUMap"
	Elements View = "TypedQueue"
	Programs View = "TypedProgArray"
	Maps     View = "TypedMapOfMaps"
)

// Storage says how a program finds a value, where the compiler knows the way.
type Storage uint8

// Programs reach an Opaque map through rt's helpers, and call the others directly.
const (
	Opaque Storage = iota
	Array
	Hash
	Trie
)

var kinds = map[ir.MapKind]Kind{
	ir.MapHash:          {Linux: "HASH", Name: "Hash", Raw: "Hash", Host: Values, Storage: Hash},
	ir.MapLRUHash:       {Linux: "LRU_HASH", Name: "LRUHash", Raw: "Hash", Host: Values, Storage: Hash},
	ir.MapPerCPUHash:    {Linux: "PERCPU_HASH", Name: "PerCPUHash", Raw: "PerCPUHash", Host: PerCPU, Storage: Hash},
	ir.MapLRUPerCPUHash: {Linux: "LRU_PERCPU_HASH", Name: "LRUPerCPUHash", Raw: "PerCPUHash", Host: PerCPU, Storage: Hash},
	ir.MapArray:         {Linux: "ARRAY", Name: "Array", Raw: "Array", Host: Values, Storage: Array, Indexed: true},
	ir.MapPerCPUArray:   {Linux: "PERCPU_ARRAY", Name: "PerCPUArray", Raw: "PerCPUArray", Host: PerCPU, Storage: Array, Indexed: true},
	ir.MapLPMTrie:       {Linux: "LPM_TRIE", Name: "LPMTrie", Raw: "Trie", Host: Values, Storage: Trie},

	ir.MapQueue: {Linux: "QUEUE", Name: "Queue", Raw: "Queue", Host: Elements},
	ir.MapStack: {Linux: "STACK", Name: "Stack", Raw: "Queue", Host: Elements},

	ir.MapBloomFilter: {Linux: "BLOOM_FILTER", Name: "BloomFilter", Raw: "BloomFilter", Host: Plain},

	ir.MapProgArray:   {Linux: "PROG_ARRAY", Name: "ProgArray", Raw: "ProgArray", Host: Programs},
	ir.MapArrayOfMaps: {Linux: "ARRAY_OF_MAPS", Name: "ArrayOfMaps", Raw: "MapOfMaps", Host: Maps, Indexed: true},
	ir.MapHashOfMaps:  {Linux: "HASH_OF_MAPS", Name: "HashOfMaps", Raw: "MapOfMaps", Host: Maps},

	ir.MapDevMap:     {Linux: "DEVMAP", Name: "DevMap", Host: Values, Indexed: true},
	ir.MapDevMapHash: {Linux: "DEVMAP_HASH", Name: "DevMapHash", Host: Values, Indexed: true},
	ir.MapCPUMap:     {Linux: "CPUMAP", Name: "CPUMap", Host: Values, Indexed: true},
	ir.MapXSKMap:     {Linux: "XSKMAP", Name: "XSKMap", Host: Values, Indexed: true},

	ir.MapRingBuf:        {Linux: "RINGBUF", Name: "RingBuf", Raw: "RingBuf"},
	ir.MapPerfEventArray: {Linux: "PERF_EVENT_ARRAY", Name: "PerfEventArray", Raw: "PerfEventArray"},
	ir.MapUserRingBuf:    {Linux: "USER_RINGBUF", Name: "UserRingBuf", Raw: "UserRingBuf", Host: Plain},
	ir.MapArena:          {Linux: "ARENA", Name: "Arena", Raw: "Arena", Host: Plain},
}

// Of returns the kind of a map. That of a map which the host supplies by number is unknown.
func Of(m *ir.Map) Kind {
	if m.Binding != ir.MapDefined {
		return Kind{}
	}
	return kinds[m.Kind]
}

// All yields the kinds by ascending number.
func All() iter.Seq2[ir.MapKind, Kind] {
	return func(yield func(ir.MapKind, Kind) bool) {
		for _, number := range slices.Sorted(maps.Keys(kinds)) {
			if !yield(number, kinds[number]) {
				return
			}
		}
	}
}

// IsKnown reports whether rt implements the kind.
func (k Kind) IsKnown() bool { return k.Name != "" }

// IsDirect reports whether programs call the methods of Raw.
func (k Kind) IsDirect() bool { return k.Storage != Opaque }

// IsPerCPU reports whether each CPU has values of its own.
func (k Kind) IsPerCPU() bool { return k.Host == PerCPU }

// HoldsMaps reports whether a look-up gives another map.
func (k Kind) HoldsMaps() bool { return k.Host == Maps }
