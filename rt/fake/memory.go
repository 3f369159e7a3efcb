package fake

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Each thing has a slot of addresses to itself, so that a stray pointer shows
// what it came from. The stride is odd in pages: addresses also differ in the
// low 32 bits, which some programs keep as an id.
const (
	kernelBase = 0xffff_8880_0000_0000
	userBase   = 0x5500_0000_0000
	pageSize   = 4096
	maxSize    = 1 << 23
	stride     = 2*maxSize + pageSize
	nullReach  = 1 << 20
)

// node is a thing that has an address.
type node struct {
	addr  uint64
	epoch int // of the placer that saw it last
	owner any // the *task, *cgroup or *socket that it shows, or the *Struct

	// These are guarded by memory's lock.
	content
	images map[*rt.Object][]byte
}

// content is either data, or members that are laid out for each object.
type content struct {
	name     string
	data     []byte
	types    []string // the structs that start here, such as tcp_sock and sock
	members  []member
	writable bool
}

// memory is the rt.AddressSpace of a kernel.
type memory struct {
	mu           sync.Mutex
	kernel, user []*node
	byKey        map[any]*node
	byImage      map[*byte]*node
	strict       atomic.Bool
}

// node returns the node for a key, which it makes the first time.
func (m *memory) node(key any, user bool) *node {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.byKey == nil {
		m.byKey, m.byImage = map[any]*node{}, map[*byte]*node{}
	}
	if m.byKey[key] == nil {
		list, base := &m.kernel, uint64(kernelBase)
		if user {
			list, base = &m.user, userBase
		}
		m.byKey[key] = &node{addr: base + uint64(len(*list))*stride}
		*list = append(*list, m.byKey[key])
	}
	return m.byKey[key]
}

// fill keeps what programs have written to n, unless its members have changed.
func (m *memory) fill(n *node, c content) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !slices.Equal(n.members, c.members) || !slices.Equal(n.types, c.types) {
		n.images = nil
	}
	n.content = c
}

func (m *memory) near(addr uint64) *node {
	if i := (addr + maxSize - kernelBase) / stride; i < uint64(len(m.kernel)) {
		return m.kernel[i]
	}
	if i := (addr + maxSize - userBase) / stride; i < uint64(len(m.user)) {
		return m.user[i]
	}
	return nil
}

// Near implements rt.AddressSpace.
func (m *memory) Near(o *rt.Object, addr uint64) (rt.Region, bool) {
	if addr < nullReach {
		return rt.Region{Name: "null", MissesLoadZero: len(o.Structs()) > 0 && !m.strict.Load()}, true
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	n := m.near(addr)
	if n == nil {
		return rt.Region{}, false
	}
	return rt.Region{Name: n.name, Addr: n.addr, Data: m.imageLocked(o, n), Writable: n.writable}, true
}

// image returns the bytes of n as o's programs see them.
func (m *memory) image(o *rt.Object, n *node) []byte {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.imageLocked(o, n)
}

func (m *memory) imageLocked(o *rt.Object, n *node) []byte {
	if n.types == nil {
		return n.data
	}
	if n.images[o] == nil {
		if n.images == nil {
			n.images = map[*rt.Object][]byte{}
		}
		n.images[o] = layout{o, n.types, true}.render(n.members, 0)
		m.byImage[&n.images[o][0]] = n
	}
	return n.images[o]
}

// at returns the node that a program points into, or nil. A look-up in a map
// gives the program an image under another address.
func (m *memory) at(call rt.HostCall, addr uint64) *node {
	first, err := call.Readable(addr, 1)
	if err != nil {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if n := m.near(addr); n != nil {
		return n
	}
	return m.byImage[&first[0]]
}

// ownerAt returns what a program points to, if that is a T.
func ownerAt[T any](k *Kernel, call rt.HostCall, addr uint64) (owner T, ok bool) {
	if n := k.memory.at(call, addr); n != nil {
		owner, ok = n.owner.(T)
	}
	return owner, ok
}
