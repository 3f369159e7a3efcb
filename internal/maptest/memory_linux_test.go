package maptest

import (
	"encoding/binary"
	"errors"
	"runtime"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// BenchmarkMemory reports the bytes per entry of maps with a million entries,
// beside what the kernel says of the same maps.
func BenchmarkMemory(b *testing.B) {
	needKernel(b)
	const entries = 1_000_000
	for _, s := range []scenario{
		{name: "hash/key8", create: rt.NewHash, spec: sized(rt.MapHash, 8, 8, entries)},
		{name: "hash/key40", create: rt.NewHash, spec: sized(rt.MapHash, 40, 56, entries)},
		{name: "lru/key16", create: rt.NewLRUHash, spec: sized(rt.MapLRUHash, 16, 16, entries)},
		{name: "trie/ipv4", create: rt.NewLPMTrie, spec: sized(rt.MapLPMTrie, 8, 8, entries)},
		{name: "trie/ipv6", create: rt.NewLPMTrie, spec: sized(rt.MapLPMTrie, 20, 8, entries)},
	} {
		b.Run(s.name, func(b *testing.B) {
			theirs, before := newKernelMap(b, s.spec), heapSize()
			ours, err := s.create(s.spec)
			if err != nil {
				b.Fatal(err)
			}
			key, value := make([]byte, s.spec.KeySize), make([]byte, s.spec.ValueSize)
			binary.LittleEndian.PutUint32(key, 8*(s.spec.KeySize-4))
			for i := range uint32(entries) {
				binary.BigEndian.PutUint32(key[4:], scatter(i))
				if err := errors.Join(ours.Put(key, value, rt.UpdateAny), theirs.Put(key, value)); err != nil {
					b.Fatal(err)
				}
			}
			size := heapSize() - before
			runtime.KeepAlive(ours)
			info, err := theirs.Info()
			if err != nil {
				b.Fatal(err)
			}
			memlock, _ := info.Memlock()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(size)/entries, "B/entry")
			b.ReportMetric(float64(memlock)/entries, "kernel-B/entry")
		})
	}
}

// scatter is a bijection that spreads its results as chance would.
func scatter(i uint32) uint32 {
	for range 2 {
		i *= 0x9e3779b1
		i ^= i >> 15
	}
	return i
}

func heapSize() uint64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}
