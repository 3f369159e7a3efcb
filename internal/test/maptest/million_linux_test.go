package maptest

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/cilium/ebpf/asm"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

const (
	entries = 1_000_000
	turns   = 3
	rounds  = 80   // in a turn, which is long enough to fill the caches
	lookups = 4000 // in a round, which is short enough to run undisturbed now and then
)

// BenchmarkMillion reports the memory of maps with a million entries and the
// time to look up a random one, beside the kernel's. Run it with -benchtime 1x.
func BenchmarkMillion(b *testing.B) {
	needKernel(b)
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
			info, err := theirs.Info()
			if err != nil {
				b.Fatal(err)
			}
			memlock, _ := info.Memlock()
			b.ReportMetric(0, "ns/op")
			times := bestTimes(ourLookups(b, ours, key), kernelLookups(&kernelMap{t: b, m: theirs}, key))
			b.ReportMetric(times[0], "ns/lookup")
			b.ReportMetric(times[1], "kernel-ns/lookup")
			b.ReportMetric(float64(size)/entries, "B/entry")
			b.ReportMetric(float64(memlock)/entries, "kernel-B/entry")
		})
	}
}

// bestTimes lets the sides take turns, and returns the time of each in its best round.
func bestTimes(sides ...func() float64) []float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, len(sides))
	for range turns {
		for i, round := range sides {
			for range rounds {
				best[i] = min(best[i], round())
			}
		}
	}
	return best
}

func ourLookups(b *testing.B, m rt.RawMap, key []byte) func() float64 {
	return func() float64 {
		run, start := ctx.Start(new(rt.Object)), time.Now()
		for range lookups {
			binary.BigEndian.PutUint32(key[4:], scatter(rand.Uint32N(entries)))
			if rt.MapLookup(run, m, key) == nil {
				b.Fatalf("key %x is missing", key)
			}
		}
		return float64(time.Since(start)) / lookups
	}
}

func kernelLookups(k *kernelMap, key []byte) func() float64 {
	const at = -64
	scatterRound := asm.Instructions{
		asm.Mul.Imm32(asm.R0, scatterFactor), asm.Mov.Reg32(asm.R1, asm.R0), asm.RSh.Imm32(asm.R1, 15), asm.Xor.Reg32(asm.R0, asm.R1),
	}
	program := k.load(slices.Concat(storeBytes(asm.RFP, at, key),
		asm.Instructions{asm.FnGetPrandomU32.Call(), asm.Mod.Imm32(asm.R0, entries)},
		scatterRound, scatterRound, stackAddress(asm.R2, at),
		asm.Instructions{
			asm.HostTo(asm.BE, asm.R0, asm.Word), asm.StoreMem(asm.RFP, at+4, asm.R0, asm.Word),
			asm.LoadMapPtr(asm.R1, k.m.FD()), asm.FnMapLookupElem.Call(),
		}))
	k.t.Cleanup(func() { program.Close() })
	return func() float64 {
		_, each, err := program.Benchmark(make([]byte, packetSize), lookups, nil)
		k.must(err)
		return float64(each)
	}
}

const scatterFactor = 0x6e3779b1

// scatter is a bijection that spreads its results as chance would.
func scatter(i uint32) uint32 {
	for range 2 {
		i *= scatterFactor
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
