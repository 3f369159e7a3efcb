//go:build !windows

package ebpfcompat_test

import (
	"fmt"
	"net/netip"
	"slices"
	"structs"
	"time"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/perf"
	"github.com/cilium/ebpf/ringbuf"
)

// These interfaces are the method sets that the library and the adapter share.
type (
	table[I iterator] interface {
		Type() ebpf.MapType
		KeySize() uint32
		ValueSize() uint32
		MaxEntries() uint32
		Flags() uint32
		Lookup(key, valueOut any) error
		LookupBytes(key any) ([]byte, error)
		LookupAndDelete(key, valueOut any) error
		Put(key, value any) error
		Update(key, value any, flags ebpf.MapUpdateFlags) error
		Delete(key any) error
		NextKey(key, nextKeyOut any) error
		NextKeyBytes(key any) ([]byte, error)
		Iterate() I
		Close() error
	}
	iterator interface {
		Next(keyOut, valueOut any) bool
		Err() error
	}
	program interface {
		Test(in []byte) (uint32, []byte, error)
		Run(opts *ebpf.RunOptions) (uint32, error)
		Benchmark(in []byte, repeat int, reset func()) (uint32, time.Duration, error)
		Close() error
	}
	variable interface {
		Get(out any) error
		Set(in any) error
		Size() uint32
		ReadOnly() bool
	}
	reader[R any] interface {
		Read() (R, error)
		ReadInto(record *R) error
		SetDeadline(t time.Time)
		BufferSize() int
		Flush() error
		Close() error
	}
	perfReader interface {
		reader[perf.Record]
		Pause() error
		Resume() error
	}
)

type side[M, P, V any] struct {
	maps      map[string]M
	programs  map[string]P
	variables map[string]V
	ring      func(M) (reader[ringbuf.Record], error)
	perf      func(M, int) (perfReader, error)
}

// pair is struct pair as bpf2go declares it.
type pair struct {
	_     structs.HostLayout
	Small uint16
	_     [2]byte
	Large uint32
}

func (p pair) String() string { return fmt.Sprint(p.Small, "/", p.Large) }

type prefix struct {
	Bits uint32
	Addr [4]byte
}

func frame() []byte { return make([]byte, 20) }

func play[I iterator, M table[I], P program, V variable](s side[M, P, V]) string {
	var l log
	playHash(&l, s.maps["hash"])
	playMarshalling(&l, s.maps["hash"])
	playArray(&l, s.maps["array"])
	playPerCPU(&l, s.maps["per_cpu"])
	playTrieAndQueue(&l, s.maps["trie"], s.maps["queue"])
	playReferences(&l, s)
	playRun(&l, s.programs["mark"])
	playVariables(&l, s.variables["total"], s.variables["step"])
	playReaders(&l, s)
	return l.String()
}

func entries[K, V any, I iterator](m interface{ Iterate() I }) (list []string, err error) {
	var key K
	var value V
	it := m.Iterate()
	for it.Next(&key, &value) {
		list = append(list, fmt.Sprint(key, "=", value))
	}
	slices.Sort(list)
	return list, it.Err()
}

func playHash[I iterator](l *log, m table[I]) {
	var value pair
	l.note("describe", nil, m.Type(), m.KeySize(), m.ValueSize(), m.MaxEntries(), m.Flags())
	l.note("look up an absent key", m.Lookup(uint32(1), &value))
	l.note("replace an absent key", m.Update(uint32(1), value, ebpf.UpdateExist))
	l.note("delete an absent key", m.Delete(uint32(1)))
	l.note("first key of none", m.NextKey(nil, new(uint32)))
	for key := range uint32(4) {
		l.note("put", m.Put(key, &pair{Small: uint16(key), Large: 7}))
	}
	l.note("create a present key", m.Update(uint32(1), value, ebpf.UpdateNoExist))
	l.note("unknown flags", m.Update(uint32(1), value, 64))
	err := m.Lookup(uint32(2), &value)
	l.note("look up", err, value)
	list, err := entries[uint32, pair](m)
	l.note("iterate", err, list)
	_, err = entries[uint32, uint16](m)
	l.note("iterate with a short value", err)
	var keys []string
	for key := must(m.NextKeyBytes(nil)); key != nil; key = must(m.NextKeyBytes(key)) {
		keys = append(keys, fmt.Sprintf("%x", key))
	}
	slices.Sort(keys)
	l.note("keys", nil, keys)
	l.note("key after an absent one", m.NextKey(uint32(99), new(uint32)))
	err = m.LookupAndDelete(uint32(1), &value)
	l.note("look up and delete", err, value)
	data, err := m.LookupBytes(uint32(1))
	l.note("bytes of an absent key", err, data == nil)
}

func playMarshalling[I iterator](l *log, m table[I]) {
	var text string
	var data []byte
	var value pair
	key := netip.MustParseAddr("192.0.2.1")
	l.note("put a marshaler and a string", m.Put(key, "abcdefgh"))
	err := m.Lookup([]byte{192, 0, 2, 1}, &text)
	l.note("look up into a string", err, text)
	err = m.Lookup([4]byte{192, 0, 2, 1}, &data)
	l.note("look up into a new slice", err, data)
	err = m.Lookup(unsafe.Pointer(&[4]byte{192, 0, 2, 1}), unsafe.Pointer(&data[0]))
	l.note("look up through bare pointers", err, data)
	list, err := entries[netip.Addr, [8]byte](m)
	l.note("iterate into an unmarshaler", err, list)
	l.note("an int as key", m.Lookup(1, &value))
	l.note("a long key", m.Lookup(uint64(2), &value))
	l.note("nil as key", m.Lookup(nil, &value))
	l.note("a short value", m.Put(uint32(2), uint32(0)))
	l.note("nil as value", m.Put(uint32(2), nil))
	l.note("into a long value", m.Lookup(uint32(2), new([9]byte)))
	l.note("into no pointer", m.Lookup(uint32(2), value))
}

func playArray[I iterator](l *log, m table[I]) {
	var n uint64
	var key uint32
	l.note("put into an array", m.Put(uint32(1), uint64(9)))
	l.note("put beyond it", m.Put(uint32(3), n))
	l.note("look up beyond it", m.Lookup(uint32(3), &n))
	l.note("create in it", m.Update(uint32(0), n, ebpf.UpdateNoExist))
	l.note("delete from it", m.Delete(uint32(1)))
	l.note("look up and delete from it", m.LookupAndDelete(uint32(1), &n))
	for _, from := range []uint32{0, 2, 7} {
		err := m.NextKey(from, &key)
		l.note(fmt.Sprint("index after ", from), err, key)
	}
	list, err := entries[uint32, uint64](m)
	l.note("iterate over it", err, list)
}

func playPerCPU[I iterator](l *log, m table[I]) {
	cpus := ebpf.MustPossibleCPU()
	var made []uint32
	var pointers []*uint32
	l.note("put fewer values than CPUs", m.Put(uint32(1), []uint32{4}))
	l.note("put more", m.Put(uint32(1), make([]uint32, cpus+1)))
	l.note("put no slice", m.Put(uint32(1), uint32(4)))
	err := m.Lookup(uint32(1), &made)
	l.note("look up into a new slice", err, len(made) == cpus, made[0], slices.Max(append(made[1:], 0)))
	err = m.Lookup(uint32(1), &pointers)
	l.note("look up into pointers", err, *pointers[0])
	given := make([]uint32, cpus)
	err = m.Lookup(uint32(1), given)
	l.note("look up into a given slice", err, given[0])
	l.note("look up into a long slice", m.Lookup(uint32(1), make([]uint32, cpus+1)))
	l.note("look up into no slice", m.Lookup(uint32(1), new(uint32)))
	data, err := m.LookupBytes(uint32(1))
	l.note("bytes of all CPUs", err, len(data) == 8*cpus, data[:8])
}

func playTrieAndQueue[I iterator](l *log, trie, queue table[I]) {
	var n uint32
	for bits := range uint32(3) {
		l.note("put a prefix", trie.Put(prefix{8 + 8*bits, [4]byte{10}}, bits+1))
		l.note("push", queue.Put(nil, bits+1))
	}
	err := trie.Lookup(prefix{32, [4]byte{10, 0, 1, 1}}, &n)
	l.note("longest match", err, n)
	list, err := entries[prefix, uint32](trie)
	l.note("iterate over a trie", err, list)
	_, err = entries[uint32, uint32](queue)
	l.note("iterate over a queue", err)
	err = queue.Lookup(nil, &n)
	l.note("peek", err, n)
	for range 3 {
		err = queue.LookupAndDelete(nil, &n)
		l.note("pop", err, n)
	}
}

func playReferences[I iterator, M table[I], P program, V any](l *log, s side[M, P, V]) {
	jumps, outer := s.maps["jumps"], s.maps["outer"]
	var target P
	var inner M
	var n uint64
	l.note("look up an empty slot", jumps.Lookup(uint32(1), &target))
	l.note("put a program", jumps.Put(uint32(1), s.programs["drop"]))
	l.note("put one beyond the array", jumps.Put(uint32(2), s.programs["drop"]))
	ret, _, err := s.programs["jump"].Test(frame())
	l.note("tail call", err, ret)
	l.note("look up a program", jumps.Lookup(uint32(1), &target))
	ret, _, err = target.Test(frame())
	l.note("run it", err, ret, target.Close())
	l.note("put a map", outer.Put(uint32(5), s.maps["array"]))
	l.note("put a map of another shape", outer.Put(uint32(6), s.maps["hash"]))
	l.note("look up a map", outer.Lookup(uint32(5), &inner))
	err = inner.Lookup(uint32(1), &n)
	l.note("look up in it", err, n, inner.Close())
	key, err := outer.NextKeyBytes(nil)
	l.note("first key of a map of maps", err, key)
}

func playRun(l *log, mark program) {
	const markWord = 2
	var in, out [48]uint32 // struct __sk_buff
	in[markWord] = 100
	ret, data, err := mark.Test(frame())
	l.note("test", err, ret, data)
	opts := &ebpf.RunOptions{Data: frame(), DataOut: make([]byte, 64), Context: in, ContextOut: &out, Repeat: 2}
	ret, err = mark.Run(opts)
	l.note("run with a context", err, ret, opts.DataOut, out[markWord])
	ret, err = mark.Run(&ebpf.RunOptions{Data: frame(), ContextOut: &out})
	l.note("only get the context", err, ret, out[markWord])
	ret, _, err = mark.Benchmark(frame(), 3, nil)
	l.note("benchmark", err, ret)
	in[0] = 1
	for _, wrong := range []struct {
		what string
		opts *ebpf.RunOptions
	}{
		{"no options", nil},
		{"a short frame", &ebpf.RunOptions{Data: make([]byte, 13)}},
		{"a short DataOut", &ebpf.RunOptions{Data: frame(), DataOut: make([]byte, 19)}},
		{"a short ContextOut", &ebpf.RunOptions{Data: frame(), ContextOut: new(uint32)}},
		{"a field that cannot be given", &ebpf.RunOptions{Data: frame(), Context: in}},
		{"a context of no fixed size", &ebpf.RunOptions{Data: frame(), Context: 1}},
	} {
		_, err := mark.Run(wrong.opts)
		l.note(wrong.what, err)
	}
}

func playVariables(l *log, total, step variable) {
	var n uint32
	err := total.Get(&n)
	l.note("get a variable", err, n, total.Size(), total.ReadOnly())
	l.note("set it", total.Set(uint32(3)))
	err = total.Get(&n)
	l.note("get it again", err, n)
	l.note("set it to a long value", total.Set(uint64(3)))
	l.note("get it into a short one", total.Get(new(uint8)))
	err = step.Get(&n)
	l.note("get a constant", err, n, step.ReadOnly())
	l.note("set a constant", step.Set(uint32(3)))
}

func playReaders[M any, P program, V any](l *log, s side[M, P, V]) {
	announce := func() {
		errno, _, err := s.programs["announce"].Test(frame())
		l.note("announce", err, errno)
	}
	_, err := s.ring(s.maps["hash"])
	l.note("read a hash as a ring", err)
	_, err = s.perf(s.maps["samples"], 0)
	l.note("a perf buffer of no size", err)

	playReader(l, must(s.ring(s.maps["ring"])), announce, func(r ringbuf.Record) string { return fmt.Sprintf("%q %d", r.RawSample, r.Remaining) })
	samples := must(s.perf(s.maps["samples"], 1))
	l.note("pause", samples.Pause())
	announce()
	l.note("resume", samples.Resume())
	playReader(l, samples, announce, func(r perf.Record) string {
		return fmt.Sprintf("%.5q %d %d", r.RawSample, len(r.RawSample), r.LostSamples)
	})
	// The library documents ENOENT here, and Linux gives ENOSPC while the map is open.
	errno, _, err := s.programs["announce"].Test(frame())
	l.note("writing fails when closed", err, errno != 0)
	l.note("pause when closed", samples.Pause())
}

func playReader[R any](l *log, r reader[R], announce func(), show func(R) string) {
	read := func(what string) {
		record, err := r.Read()
		l.note(what, err, show(record))
	}
	soon := func(do func()) <-chan struct{} {
		done := make(chan struct{})
		time.AfterFunc(5*time.Millisecond, func() {
			do()
			close(done)
		})
		return done
	}
	l.note("buffer size", nil, r.BufferSize() >= 4096)
	announce()
	announce()
	r.SetDeadline(time.Now().Add(-time.Second))
	for range 3 {
		read("read after the deadline")
	}
	r.SetDeadline(time.Now().Add(5 * time.Millisecond))
	read("wait for the deadline")
	r.SetDeadline(time.Time{})
	announce()
	l.note("flush", r.Flush())
	read("read after a flush")
	read("read after a flush")

	var record R
	announced := soon(announce)
	err := r.ReadInto(&record)
	<-announced
	l.note("wait for a record", err, show(record))
	soon(func() { _ = r.Flush() })
	read("wait for a flush")
	closed := soon(func() { _ = r.Close() })
	read("wait for the end")
	<-closed
	l.note("close again", r.Close())
	read("read when closed")
}
