package rt

import (
	"bytes"
	"encoding/binary"
	"testing"
)

func TestAtomicsAtEveryHostAlignment(t *testing.T) {
	const old, v uint64 = 0x1122334455ff77ff, 0x0f0f0f0ff0f0f001
	const old32, v32 = uint32(old & (1<<32 - 1)), uint32(v & (1<<32 - 1))
	type operations struct {
		narrow func([]byte, uint32) uint32
		wide   func([]byte, uint64) uint64
		order  binary.ByteOrder
		want   uint64
	}
	le := binary.LittleEndian
	compareSwap := func(differ byte, want uint64) operations {
		return operations{
			func(b []byte, v uint32) uint32 { return AtomicCompareSwap32(b, old32+uint32(differ), v) },
			func(b []byte, v uint64) uint64 { return AtomicCompareSwap64(b, old+uint64(differ), v) }, le, want,
		}
	}
	for name, op := range map[string]operations{
		"add":            {AtomicAdd32, AtomicAdd64, le, old + v},
		"big-endian add": {AtomicAdd32BE, AtomicAdd64BE, binary.BigEndian, old + v},
		"or":             {AtomicOr32, AtomicOr64, le, old | v},
		"and":            {AtomicAnd32, AtomicAnd64, le, old & v},
		"xor":            {AtomicXor32, AtomicXor64, le, old ^ v},
		"swap":           {AtomicSwap32, AtomicSwap64, le, v},
		"equal":          compareSwap(0, v),
		"unequal":        compareSwap(1, old),
	} {
		for offset := range 8 {
			b := make([]byte, 16)[offset:]
			op.order.PutUint32(b, old32)
			if got := op.narrow(b, v32); got != old32 || op.order.Uint32(b) != uint32(op.want) || AtomicLoad32(b) != le.Uint32(b) || b[4] != 0 {
				t.Errorf("%s32 at %d returned %#x and left %x", name, offset, got, b)
			}
			op.order.PutUint64(b, old)
			if got := op.wide(b, v); got != old || op.order.Uint64(b) != op.want || AtomicLoad64(b) != le.Uint64(b) {
				t.Errorf("%s64 at %d returned %#x and left %x", name, offset, got, b)
			}
		}
	}
}

func TestAtomicsLoseNoCount(t *testing.T) {
	for offset := range 2 {
		b := make([]byte, 24)[offset:][:16]
		onGoroutines(8, func(int) {
			for range 0x200 {
				AtomicAdd64(b, 1)
				AtomicAdd32(b[8:], 1)
				AtomicAdd32BE(b[12:], 1)
			}
		})
		if want := []byte{0, 0x10, 0, 0, 0, 0, 0, 0, 0, 0x10, 0, 0, 0, 0, 0x10, 0}; !bytes.Equal(b, want) {
			t.Errorf("at %d: %x", offset, b)
		}
	}
}
