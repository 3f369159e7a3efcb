package runner

import (
	"encoding/hex"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

func TestOtherLinkLayersBecomeEthernet(t *testing.T) {
	const none = "000000000000"
	for _, c := range []struct{ link, packet, want string }{
		{"RAW", "4500", none + none + "08004500"},
		{"RAW", "", none + none + "0000"},
		{"IPV6", "6000", none + none + "86dd6000"},
		{"NULL", "1e000000 60", none + none + "86dd60"},
		{"LOOP", "00000002 45", none + none + "080045"},
		{"NULL", "0200", ""},
		{"LINUX_SLL", "0001 0001 0006 0a0b0c0d0e0f0000 0806 aa", "ffffffffffff0a0b0c0d0e0f0806aa"},
		{"LINUX_SLL", "0000 0001 0004 0a0b0c0d00000000 0004 aa", none + none + "0001aa"},
		{"LINUX_SLL2", "0800 0000 00000002 0001 03 06 0a0b0c0d0e0f0000 45", "0200000000000a0b0c0d0e0f080045"},
	} {
		link, _ := linktype.Parse(c.link)
		data, _ := textfile.DecodeHex(c.packet)
		s := &source{format: capture.Format{Layer: capture.Layer{Link: link}}, next: func() (capture.Packet, error) {
			return capture.Packet{Data: data, WireLen: len(data) + 100}, nil
		}}
		if err := s.reframe(); err != nil || s.format.Link != linktype.Ethernet {
			t.Fatalf("%s is not taken", c.link)
		}
		p, _ := s.next()
		if got := hex.EncodeToString(p.Data); got != c.want || got != "" && p.WireLen != len(p.Data)+100 {
			t.Errorf("%s %s gives %s of %d, want %s", c.link, c.packet, got, p.WireLen, c.want)
		}
	}
}
