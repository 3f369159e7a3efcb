package ctext

import (
	"fmt"
	"testing"

	"github.com/cilium/ebpf/btf"
)

func TestContrast(t *testing.T) {
	u8 := &btf.Int{Size: 1}
	stats := &btf.Struct{Size: 40, Members: []btf.Member{{Name: "low", Type: u8, BitfieldSize: 4}, {Name: "high", Type: u8, Offset: 4, BitfieldSize: 4}}}
	for i := 1; i < 40; i++ {
		stats.Members = append(stats.Members, btf.Member{Name: fmt.Sprint("counter", i), Type: u8, Offset: btf.Bits(8 * i)})
	}
	short := &btf.Struct{Size: 40, Members: stats.Members[:3]}
	zeros, changed := make([]byte, 40), make([]byte, 40)
	changed[0], changed[39] = 0x20, 7
	for _, c := range []struct {
		t     btf.Type
		other []byte
		want  string
	}{
		{&btf.Typedef{Type: stats}, zeros, "{high: 2, counter39: 7, …}"},
		{short, zeros, "{low: 0, high: 2, counter1: 0}"},
		{stats, nil, Format(stats, changed, false)},
		{stats, changed, Format(stats, changed, false)},
		{nil, zeros, fmt.Sprintf("%x", changed)},
	} {
		if got := Contrast(c.t, changed, c.other, false); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
