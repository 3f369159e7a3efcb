package fake

import (
	"cmp"
	"net/netip"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Route is an entry of a routing table.
type Route struct {
	Prefix  netip.Prefix
	Via     netip.Addr // the gateway, if the destination is not on the link
	Ifindex uint32
	Source  netip.Addr // for BPF_FIB_LOOKUP_SRC
	Metric  uint32
	Table   uint32 // 0 for the main table
	Type    RouteType
}

// RouteType says what becomes of a packet.
type RouteType uint8

// The types of route, numbered as the results of bpf_fib_lookup.
const (
	Unicast RouteType = iota
	Blackhole
	Unreachable
	Prohibit
	Local
)

// Device is a network device. Every index but 0 has one, by default with the address zero.
type Device struct {
	Ifindex uint32
	MAC     [6]byte
	MTU     uint16 // 0 for 1500
}

type network struct {
	routes    []Route
	devices   map[uint32]Device
	neighbors map[neighbor][6]byte
}

type neighbor struct {
	ifindex uint32
	ip      netip.Addr
}

// AddRoute adds a route. The first one turns forwarding on.
func (k *Kernel) AddRoute(r Route) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.network.routes = append(k.network.routes, r)
}

// AddDevice describes a device.
func (k *Kernel) AddDevice(d Device) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.network.devices == nil {
		k.network.devices = map[uint32]Device{}
	}
	k.network.devices[d.Ifindex] = d
}

// AddNeighbor says which link address an IP address has on a device.
func (k *Kernel) AddNeighbor(ifindex uint32, ip netip.Addr, mac [6]byte) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.network.neighbors == nil {
		k.network.neighbors = map[neighbor][6]byte{}
	}
	k.network.neighbors[neighbor{ifindex, ip}] = mac
}

var routeHelpers = map[string]answer{"fib_lookup": (*Kernel).fibLookup}

// Offsets in struct bpf_fib_lookup.
const (
	fibFamily      = 0
	fibLength      = 6 // in: tot_len; out: mtu_result
	fibIfindex     = 8
	fibMetric      = 12
	fibSource      = 16
	fibDestination = 32
	fibTable       = 48 // in: tbid; out: the VLAN tag
	fibSourceMAC   = 52
	fibNextMAC     = 58
	fibSize        = 64
)

// The flags of bpf_fib_lookup.
const (
	fibDirect = 1 << iota
	fibOutput
	fibSkipNeighbor
	fibGivenTable
	fibWantSource
	fibMark
	fibFlags = 1<<iota - 1
)

// Its results, besides those of RouteType.
const (
	fibNotForwarded = 4
	fibDisabled     = 5
	fibNoNeighbor   = 7
	fibTooLong      = 8
)

const mainTable = 254

func (k *Kernel) fibLookup(call rt.HostCall) (uint64, error) {
	flags := uint32(call.Args[3])
	if int32(call.Args[2]) < fibSize || flags&^fibFlags != 0 {
		return fail(eINVAL)
	}
	params, err := call.Writable(call.Args[1], fibSize)
	if err != nil {
		return 0, err
	}
	order := call.Object().ByteOrder()
	destination := netip.AddrFrom16([16]byte(params[fibDestination:]))
	if params[fibFamily] == familyIPv4 {
		destination = netip.AddrFrom4([4]byte(params[fibDestination:]))
	}
	ifindex := order.Uint32(params[fibIfindex:])
	switch {
	case params[fibFamily] != familyIPv4 && params[fibFamily] != familyIPv6:
		return fail(eAFNOSUPPORT)
	case ifindex == 0:
		return fail(eNODEV)
	case len(k.network.routes) == 0:
		return fibDisabled, nil
	}
	table := uint32(mainTable)
	if flags&fibDirect != 0 && flags&fibGivenTable != 0 {
		table = order.Uint32(params[fibTable:])
		order.PutUint32(params[fibTable:], 0)
	}
	if flags&fibOutput == 0 {
		ifindex = 0
	}
	route := k.network.route(table, destination, ifindex)
	switch {
	case route == nil:
		return fibNotForwarded, nil
	case route.Type != Unicast:
		return uint64(route.Type), nil
	}
	return k.network.forward(call, params, *route, cmp.Or(route.Via, destination)), nil
}

// route returns the longest match with the lowest metric, through a device unless that is 0.
func (n *network) route(table uint32, to netip.Addr, ifindex uint32) (best *Route) {
	for i := range n.routes {
		r := &n.routes[i]
		if cmp.Or(r.Table, mainTable) != table || !r.Prefix.Contains(to) || ifindex != 0 && r.Type == Unicast && r.Ifindex != ifindex {
			continue
		}
		if best == nil || cmp.Or(cmp.Compare(best.Prefix.Bits(), r.Prefix.Bits()), cmp.Compare(r.Metric, best.Metric)) < 0 {
			best = r
		}
	}
	return best
}

// forward fills in params as far as Linux does before each way of failing.
func (n *network) forward(call rt.HostCall, params []byte, route Route, next netip.Addr) uint64 {
	const defaultMTU, linkHeaders = 1500, 18 // Ethernet's and a VLAN tag
	order, flags, device := call.Object().ByteOrder(), call.Args[3], n.devices[route.Ifindex]
	mtu, length := cmp.Or(device.MTU, defaultMTU), order.Uint16(params[fibLength:])
	if length > mtu {
		order.PutUint16(params[fibLength:], mtu)
		return fibTooLong
	}
	order.PutUint32(params[fibMetric:], route.Metric)
	order.PutUint32(params[fibIfindex:], route.Ifindex)
	if flags&fibWantSource != 0 {
		copy(params[fibSource:], route.Source.AsSlice())
	}
	copy(params[fibDestination:], next.AsSlice())
	if next.Is6() {
		params[fibFamily] = familyIPv6
	}
	if flags&fibSkipNeighbor == 0 {
		mac, known := n.neighbors[neighbor{route.Ifindex, next}]
		if !known {
			return fibNoNeighbor
		}
		copy(params[fibNextMAC:], mac[:])
		copy(params[fibSourceMAC:], device.MAC[:])
	}
	order.PutUint32(params[fibTable:], 0)
	order.PutUint16(params[fibLength:], mtu)
	// Without a length, a socket buffer is measured itself, unless it will be cut into segments.
	if skb, ok := call.Context().(*rt.SKB); ok && length == 0 && skb.GSOSize == 0 && skb.Len() > uint32(mtu)+linkHeaders {
		return fibTooLong
	}
	return 0
}
