package maptest

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// verb names an operation. The host's are capitalised.
type verb string

const (
	hostGet    verb = "Get"
	hostPut    verb = "Put"
	hostPutRef verb = "PutRef" // a program or an inner map
	hostRemove verb = "Remove"
	hostPop    verb = "Pop"
	hostRead   verb = "Read"

	lookup     verb = "lookup"
	lookupRef  verb = "lookup_ref"
	update     verb = "update"
	remove     verb = "delete"
	push       verb = "push"
	pop        verb = "pop"
	peek       verb = "peek"
	output     verb = "output"
	submit     verb = "submit" // reserve, fill and submit
	discard    verb = "discard"
	query      verb = "query"
	perfOutput verb = "perf_output"
)

type operation struct {
	verb       verb
	key, value []byte
	flags      uint64
}

// outcome is 0 or -errno, or a helper's other result, with any bytes that were read.
type outcome struct {
	result int64
	data   []byte
}

const (
	absent     = -2 // also stands for a null pointer
	packetSize = 512
)

type scenario struct {
	name   string
	create func(rt.MapSpec) (rt.RawMap, error)
	spec   rt.MapSpec
	verbs  []verb
	flags  []uint64
}

var (
	keyed       = []verb{hostGet, hostPut, hostRemove, lookup, lookup, update, update, remove}
	queued      = []verb{hostGet, hostPut, hostPop, push, push, push, pop, peek}
	redirecting = []verb{hostGet, hostPut, hostPut, hostRemove}
	filtering   = []verb{hostPut, push, peek, peek, peek, peek}
	bloomFlags  = []uint64{0, 0, 0, 1, 2}
	nesting     = []verb{hostPutRef, hostPutRef, hostRemove, lookupRef}
	updateFlags = []uint64{0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 0x80}
	innerSpec   = rt.MapSpec{Kind: rt.MapArray, KeySize: 4, ValueSize: 4, MaxEntries: 1}
)

func sized(kind rt.MapKind, key, value, entries uint32) rt.MapSpec {
	spec := rt.MapSpec{Kind: kind, KeySize: key, ValueSize: value, MaxEntries: entries}
	switch kind {
	case rt.MapLPMTrie:
		spec.Flags = 1 // BPF_F_NO_PREALLOC
	case rt.MapArrayOfMaps, rt.MapHashOfMaps:
		spec.Inner = &innerSpec
	}
	return spec
}

func locked(spec rt.MapSpec) rt.MapSpec {
	spec.HasSpinLock, spec.SpinLockOffset = true, 4
	return spec
}

// bloom is a filter so small that it soon errs, on values that its hash function decides.
func bloom(valueSize uint32, hashes uint64) rt.MapSpec {
	const zeroSeed = 1 << 6
	return rt.MapSpec{Kind: rt.MapBloomFilter, ValueSize: valueSize, MaxEntries: 16, Flags: zeroSeed, Extra: hashes}
}

// The LRU maps never fill here: which key Linux evicts depends on its CPUs.
var scenarios = []scenario{
	{"array", rt.NewArray, sized(rt.MapArray, 4, 5, 4), keyed, updateFlags},
	{"array_locked", rt.NewArray, locked(sized(rt.MapArray, 4, 12, 4)), keyed, updateFlags},
	{"percpu_array", rt.NewPerCPUArray, sized(rt.MapPerCPUArray, 4, 4, 4), keyed, updateFlags},
	{"hash", rt.NewHash, sized(rt.MapHash, 4, 3, 3), keyed, updateFlags},
	{"hash_locked", rt.NewHash, locked(sized(rt.MapHash, 4, 12, 3)), keyed, updateFlags},
	{"percpu_hash", rt.NewPerCPUHash, sized(rt.MapPerCPUHash, 4, 4, 3), keyed, updateFlags},
	{"lru_hash", rt.NewLRUHash, sized(rt.MapLRUHash, 4, 4, 1<<16), keyed, updateFlags},
	{"lru_percpu_hash", rt.NewLRUPerCPUHash, sized(rt.MapLRUPerCPUHash, 4, 4, 1<<16), keyed, updateFlags},
	{"trie", rt.NewLPMTrie, sized(rt.MapLPMTrie, 6, 2, 8), keyed, updateFlags},
	{"queue", rt.NewQueue, sized(rt.MapQueue, 0, 3, 3), queued, updateFlags},
	{"stack", rt.NewStack, sized(rt.MapStack, 0, 3, 3), queued, updateFlags},
	{"bloom_word", rt.NewBloomFilter, bloom(4, 3), filtering, bloomFlags},
	{"bloom_long", rt.NewBloomFilter, bloom(27, 0), filtering, bloomFlags},
	{"prog_array", rt.NewProgArray, sized(rt.MapProgArray, 4, 4, 4), []verb{hostPutRef, hostRemove}, []uint64{0}},
	{"array_of_maps", rt.NewArrayOfMaps, sized(rt.MapArrayOfMaps, 4, 4, 4), nesting, updateFlags},
	{"hash_of_maps", rt.NewHashOfMaps, sized(rt.MapHashOfMaps, 4, 4, 3), nesting, updateFlags},
	{"devmap", rt.NewDevMap, sized(rt.MapDevMap, 4, 4, 4), append(redirecting, lookup), updateFlags},
	{"devmap_hash", rt.NewDevMapHash, sized(rt.MapDevMapHash, 4, 4, 3), append(redirecting, lookup), updateFlags},
	{"cpumap", rt.NewCPUMap, sized(rt.MapCPUMap, 4, 4, 1), redirecting, updateFlags},
	{"ringbuf", rt.NewRingBuf, sized(rt.MapRingBuf, 0, 0, 4096), []verb{output, output, submit, submit, discard, query, query, hostRead}, []uint64{0, 0, 0, 1, 2, 3, 4}},
	{"perf_event_array", rt.NewPerfEventArray, sized(rt.MapPerfEventArray, 4, 4, 1), []verb{perfOutput},
		[]uint64{0, 1, rt.PerfCurrentCPU, packetSize << 32, (packetSize + 1) << 32, (packetSize+1)<<32 | 1, 1 << 52}},
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.Uint64()%uint64(len(from))] }

func (s scenario) operation(r *rand.Rand) operation {
	op := operation{verb: pick(r, s.verbs...), flags: pick(r, s.flags...), value: make([]byte, s.spec.ValueSize)}
	op.key = binary.LittleEndian.AppendUint32(nil, pick[uint32](r, 0, 1, 2, 3, 4, 1<<32-1))
	if s.spec.Kind == rt.MapRingBuf {
		op.value = make([]byte, pick(r, 0, 1, 8, 13, 200, 256))
	}
	for i := range op.value {
		op.value[i] = byte(r.Uint64())
	}
	switch s.spec.Kind {
	case rt.MapLPMTrie:
		op.key = []byte{pick[byte](r, 0, 1, 8, 9, 16, 16, 17), 0, 0, 0, pick[byte](r, 10, 138), pick[byte](r, 0, 1, 128)}
	case rt.MapDevMap, rt.MapDevMapHash:
		op.value = []byte{pick[byte](r, 0, 1, 1), 0, 0, 0} // none, or the loopback device
	case rt.MapCPUMap:
		op.key = []byte{pick[byte](r, 0, 0, 1), 0, 0, 0}
		op.value = binary.LittleEndian.AppendUint32(nil, pick[uint32](r, 0, 8, 16384, 16385))
	}
	op.key = op.key[:s.spec.KeySize]
	return op
}

// transcript performs the scenario, and gives a line for each operation.
func (s scenario) transcript(perform func(operation) outcome) string {
	brief := func(b []byte) string {
		if len(b) > 12 {
			return fmt.Sprintf("%x..%x/%d", b[:4], b[len(b)-4:], len(b))
		}
		return fmt.Sprintf("%x", b)
	}
	r := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for range min(250, 20*len(s.verbs)*len(s.flags)) {
		op := s.operation(r)
		got := perform(op)
		fmt.Fprintf(&text, "%s(%x,%s,%#x) = %d [%s]\n", op.verb, op.key, brief(op.value), op.flags, got.result, brief(got.data))
	}
	return text.String()
}

func (s scenario) file() string { return filepath.Join("testdata", s.name+".txt") }

func (s scenario) check(t *testing.T, transcript string) {
	t.Helper()
	recorded, err := os.ReadFile(s.file())
	if err != nil {
		t.Fatal(err)
	}
	got, want := strings.Split(transcript, "\n"), strings.Split(strings.ReplaceAll(string(recorded), "\r", ""), "\n")
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("%s:%d:\n got %s\nwant %s", s.file(), i+1, got[i], want[i])
		}
	}
}
