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
	record, skbBytes   []byte
	wireLen            int
	pointer            uint64
	arena              *rt.Arena
	clock              rt.Clock
	skb                *rt.SKB
	nat                *NAT
	ctx                *rt.XDP
	fw                 *Firewall
)

var prog interface {
	Classify(*rt.SKB) (rt.TCAction, error)
}

func send(ifindex uint32, frame []byte)
func route(params []byte) bool

// Generating a set of rules needs tcpdump, so these stand in for one.

type (
	Rule    int
	RuleSet uint64
)

func (RuleSet) Each(func(Rule) bool)

func RulesFor(linkType int) interface {
	First(pkt []byte, wireLen int) (Rule, bool)
	All(pkt []byte, wireLen int) RuleSet
}

var (
	reader interface{ LinkType() uint16 }
	counts map[Rule]int
)
