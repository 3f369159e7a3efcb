package rt

import (
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"sync"
	"testing"
)

// lockedMap is the peer of these benchmarks: Go's map under an RWMutex.
type lockedMap[K comparable] struct {
	sync.RWMutex
	values map[K][]byte
}

func (m *lockedMap[K]) lookup(key K) []byte {
	m.RLock()
	value := m.values[key]
	m.RUnlock()
	return value
}

// benchKeys are look-ups of which the branch predictor cannot learn the order.
const benchKeys = 1 << 16

// benchHash fills a hash and its peer with random keys, and picks those to look up.
func benchHash(b *testing.B, create mapConstructor, entries int) (*Hash, *lockedMap[[2]uint64], [][2]uint64) {
	h := mustMap(b, create, MapSpec{KeySize: 16, ValueSize: 16, MaxEntries: uint32(entries)}).(*Hash)
	peer := &lockedMap[[2]uint64]{values: map[[2]uint64][]byte{}}
	r := rand.New(rand.NewPCG(1, 1))
	keys := make([][2]uint64, entries)
	for i := range keys {
		keys[i] = [2]uint64{r.Uint64(), r.Uint64()}
		peer.values[keys[i]] = make([]byte, 16)
		h.Update16(keys[i][0], keys[i][1], peer.values[keys[i]], UpdateAny)
	}
	return h, peer, drawKeys(r, keys)
}

func drawKeys[K any](r *rand.Rand, keys []K) []K {
	picked := make([]K, max(benchKeys, len(keys)))
	for i := range picked {
		picked[i] = keys[r.IntN(len(keys))]
	}
	return picked
}

// inParallel splits the iterations among goroutines; use -cpu 1,2 to see how a map scales.
func inParallel[K any](b *testing.B, name string, keys []K, find func(K) []byte) {
	b.Run(name, func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for i := rand.IntN(len(keys)); pb.Next(); i++ {
				if value := find(keys[i&(len(keys)-1)]); value[0] != 0 {
					b.Error("the value changed")
				}
			}
		})
	})
}

func BenchmarkHashLookup(b *testing.B) {
	for _, entries := range []int{1 << 10, 1 << 20} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			h, peer, keys := benchHash(b, NewLRUHash, entries)
			inParallel(b, "rt", keys, func(k [2]uint64) []byte { return h.Lookup16(k[0], k[1]) })
			inParallel(b, "go", keys, peer.lookup)
		})
	}
}

func BenchmarkHashUpdate(b *testing.B) {
	h, peer, keys := benchHash(b, NewLRUHash, 1<<10)
	value := make([]byte, 16)
	b.Run("known/rt", func(b *testing.B) {
		for i := range b.N {
			k := keys[i%benchKeys]
			h.Update16(k[0], k[1], value, UpdateAny)
		}
	})
	b.Run("known/go", func(b *testing.B) {
		for i := range b.N {
			peer.Lock()
			copy(peer.values[keys[i%benchKeys]], value)
			peer.Unlock()
		}
	})
}

// BenchmarkHashInsert adds new keys to a full LRU hash. Use -cpu 1,2 to see it scale.
func BenchmarkHashInsert(b *testing.B) {
	for _, entries := range []int{1 << 10, 1 << 16, 1 << 20} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			h, _, _ := benchHash(b, NewLRUHash, entries)
			b.ReportAllocs()
			b.ResetTimer()
			b.RunParallel(func(pb *testing.PB) {
				var value [16]byte
				for flow, port := rand.Uint64(), uint64(0); pb.Next(); port++ {
					h.Update16(flow, port, value[:], UpdateAny)
				}
			})
		})
	}
}

// BenchmarkTrieLookup has prefixes of three lengths, which the peer tries from the longest on.
func BenchmarkTrieLookup(b *testing.B) {
	for _, entries := range []int{1 << 10, 1 << 20} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			t := mustMap(b, NewLPMTrie, MapSpec{KeySize: 8, ValueSize: 8, MaxEntries: uint32(entries)}).(*Trie)
			peer := &lockedMap[uint64]{values: map[uint64][]byte{}}
			lengths := []uint64{32, 28, 24}
			key := func(addr uint32, length uint64) uint64 {
				return uint64(bits.ReverseBytes32(addr&^(1<<(32-length)-1)))<<32 | length
			}
			r := rand.New(rand.NewPCG(1, 1))
			addrs := make([]uint32, entries)
			for i := range addrs {
				addrs[i] = r.Uint32()
				k := key(addrs[i], lengths[i%3])
				peer.values[k] = make([]byte, 8)
				t.Update8(k, peer.values[k], UpdateAny)
			}
			addrs = drawKeys(r, addrs)
			inParallel(b, "rt", addrs, func(addr uint32) []byte { return t.Lookup8(key(addr, 32)) })
			inParallel(b, "go", addrs, func(addr uint32) (value []byte) {
				for i := 0; value == nil; i++ {
					value = peer.lookup(key(addr, lengths[i]))
				}
				return value
			})
		})
	}
}

// BenchmarkBalancerLookups makes a load balancer's look-ups for a known flow:
// a hash, an LRU hash, an array and a per-CPU array. Use -cpu 1,2 to see it scale.
func BenchmarkBalancerLookups(b *testing.B) {
	services := mustMap(b, NewHash, MapSpec{KeySize: 8, ValueSize: 8, MaxEntries: 512}).(*Hash)
	backends := mustMap(b, NewArray, MapSpec{KeySize: 4, ValueSize: 12, MaxEntries: 64}).(*Array)
	sent := mustMap(b, NewPerCPUArray, MapSpec{KeySize: 4, ValueSize: 8, MaxEntries: 64}).(*PerCPUArray)
	flows, _, keys := benchHash(b, NewLRUHash, 1<<10)
	services.Update8(80, make([]byte, 8), UpdateAny)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		ctx := NewBytes()
		defer ctx.ReleaseCPU()
		cpu, flow := ctx.CPU(), keys[0]
		for pb.Next() {
			backend := uint32(flows.Lookup16(flow[0], flow[1])[0])
			if services.Lookup8(80) == nil || backends.Lookup(backend) == nil {
				b.Error("wrong verdict")
			}
			sent.Lookup(cpu, backend)[0]++
		}
	})
}

// BenchmarkInnerLookup goes through a map of maps to an LRU hash whose type is not known.
func BenchmarkInnerLookup(b *testing.B) {
	outer := mustMap(b, NewArrayOfMaps, MapSpec{KeySize: 4, MaxEntries: 1}).(*MapOfMaps)
	inner := mustMap(b, NewLRUHash, MapSpec{KeySize: 40, ValueSize: 16, MaxEntries: 1})
	run, index, key := mapRun(), mapIndex(0), make([]byte, 40)
	if err := errors.Join(outer.PutMap(index, inner, UpdateAny), inner.Put(key, make([]byte, 16), UpdateAny)); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		MapLookup(run, MapLookupInner(run, outer, index), key)
	}
}

// BenchmarkFirewallLookups makes a firewall's four look-ups for one flow: a
// miss in a trie and in a hash, then a hit in a hash and in a per-CPU array.
func BenchmarkFirewallLookups(b *testing.B) {
	blocked := mustMap(b, NewLPMTrie, MapSpec{KeySize: 8, ValueSize: 8, MaxEntries: 1024}).(*Trie)
	ports := mustMap(b, NewHash, MapSpec{KeySize: 2, ValueSize: 8, MaxEntries: 1024}).(*Hash)
	verdicts := mustMap(b, NewPerCPUArray, MapSpec{KeySize: 4, ValueSize: 16, MaxEntries: 5}).(*PerCPUArray)
	flows, _, keys := benchHash(b, NewHash, 1<<10)
	for i := range uint64(1024) {
		blocked.Update8(24|198<<32|i>>7<<40|i<<1&0xff<<48, make([]byte, 8), UpdateAny)
		ports.Update8(i%16, make([]byte, 8), UpdateAny)
	}
	flow := keys[0]
	b.ResetTimer()
	for range b.N {
		if blocked.Lookup8(32|198<<32|3<<40|5<<48) != nil || ports.Lookup8(80) != nil || flows.Lookup16(flow[0], flow[1]) == nil {
			b.Fatal("wrong verdict")
		}
		verdicts.Lookup(0, 2)[0]++
	}
}
