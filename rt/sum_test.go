package rt_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

func TestSum16(t *testing.T) {
	random := make([]byte, 1<<18+70)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	for _, data := range [][]byte{random, bytes.Repeat([]byte{0xff}, len(random))} {
		for _, n := range []int{0, 2, 30, 32, 34, 1500, 1 << 16, 1<<16 + 32, len(data)} {
			var want uint64
			for i := 0; i < n; i += 2 {
				want += uint64(binary.LittleEndian.Uint16(data[i:]))
			}
			if got := rt.Sum16(data[:n]); got != want {
				t.Errorf("%d bytes from %#x on: got %d, want %d", n, data[0], got, want)
			}
		}
	}
}
