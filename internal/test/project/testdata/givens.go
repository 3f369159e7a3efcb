// What the snippets in the docs take for granted.
package docs

import (
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

var (
	t                  *testing.T
	err                error
	pkt, packet, frame []byte
	off                int
	ctx                *rt.XDP
	fw                 *Firewall
)

var prog interface {
	Classify(*rt.SKB) (rt.TCAction, error)
}

func send(ifindex uint32, frame []byte)
func route(params []byte) uint64
