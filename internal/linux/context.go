package linux

import (
	"fmt"
	"slices"
)

// Fields returns the members of a context by offset. Callers must not change them.
func Fields(c Context) []Field {
	switch c {
	case XDPContext:
		return xdpFields
	case SKBContext:
		return skbFields
	case SeccompContext:
		return seccompFields
	}
	return nil
}

// Verdicts returns the names of a program's results: an rt.XDPAction for XDP,
// and an rt.TCAction for SKB, which apply to traffic-control programs only.
func Verdicts(c Context) []Flag {
	switch c {
	case XDPContext:
		return []Flag{{"XDPAborted", 0}, {"XDPDrop", 1}, {"XDPPass", 2}, {"XDPTx", 3}, {"XDPRedirect", 4}}
	case SKBContext:
		return []Flag{
			{"TCOK", 0}, {"TCReclassify", 1}, {"TCShot", 2}, {"TCPipe", 3}, {"TCStolen", 4},
			{"TCQueued", 5}, {"TCRepeat", 6}, {"TCRedirect", 7}, {"TCTrap", 8}, {"TCUnspec", 1<<32 - 1},
		}
	}
	return nil
}

// AncillaryOffset is SKF_AD_OFF: a classic load from this offset on is ancillary.
const AncillaryOffset = 0xfffff000

// AncillaryName returns the name that Linux's assembler has for the classic
// load at AncillaryOffset+k, or "" if there is none.
func AncillaryName(k uint32) string {
	names := [...]string{
		"proto", "type", "ifidx", "nla", "nlan", "mark", "queue", "hatype",
		"rxhash", "cpu", "xor_x", "vlan_tci", "vlan_avail", "poff", "rand", "vlan_tpid",
	}
	if k%4 != 0 || k/4 >= uint32(len(names)) {
		return ""
	}
	return names[k/4]
}

var xdpFields = []Field{
	{Name: "data", Offset: 0, Size: 4, Role: Data},
	{Name: "data_end", Offset: 4, Size: 4, Role: DataEnd},
	{Name: "data_meta", Offset: 8, Size: 4, Role: DataMeta},
	{Name: "ingress_ifindex", Offset: 12, Size: 4, Go: "IngressIfindex", GoSize: 4},
	{Name: "rx_queue_index", Offset: 16, Size: 4, Go: "RxQueueIndex", GoSize: 4},
	{Name: "egress_ifindex", Offset: 20, Size: 4, Go: "EgressIfindex", GoSize: 4},
}

// A store to queue_mapping is more than an assignment, so it is not Writable.
// The pointers flow_keys and sk are null, and have no Field.
var skbFields = slices.Concat(
	[]Field{
		{Name: "len", Offset: 0, Size: 4, Go: "Len()", GoSize: 4},
		{Name: "pkt_type", Offset: 4, Size: 4, Go: "PktType", GoSize: 1},
		{Name: "mark", Offset: 8, Size: 4, Go: "Mark", GoSize: 4, Writable: true},
		{Name: "queue_mapping", Offset: 12, Size: 4, Go: "QueueMapping", GoSize: 2},
		{Name: "protocol", Offset: 16, Size: 4, Go: "Protocol", GoSize: 2, NetworkOrder: true},
		{Name: "vlan_present", Offset: 20, Size: 4, Go: "VLANPresent()", GoSize: 4},
		{Name: "vlan_tci", Offset: 24, Size: 4, Go: "VLANTCI", GoSize: 2},
		{Name: "vlan_proto", Offset: 28, Size: 4, Go: "VLANProto", GoSize: 2, NetworkOrder: true},
		{Name: "priority", Offset: 32, Size: 4, Go: "Priority", GoSize: 4, Writable: true},
		{Name: "ingress_ifindex", Offset: 36, Size: 4, Go: "IngressIfindex", GoSize: 4},
		{Name: "ifindex", Offset: 40, Size: 4, Go: "Ifindex", GoSize: 4},
		{Name: "tc_index", Offset: 44, Size: 4, Go: "TCIndex", GoSize: 2, Writable: true},
	},
	elements(5, Field{Name: "cb", Offset: 48, Size: 4, Go: "CB", GoSize: 4, Writable: true}),
	[]Field{
		{Name: "hash", Offset: 68, Size: 4, Go: "Hash", GoSize: 4},
		{Name: "tc_classid", Offset: 72, Size: 4, Go: "TCClassID", GoSize: 2, Writable: true},
		{Name: "data", Offset: 76, Size: 4, Role: Data},
		{Name: "data_end", Offset: 80, Size: 4, Role: DataEnd},
		{Name: "napi_id", Offset: 84, Size: 4, Go: "NAPIID", GoSize: 4},
		{Name: "family", Offset: 88, Size: 4, Go: "Family", GoSize: 4},
		{Name: "remote_ip4", Offset: 92, Size: 4, Go: "RemoteIP4", GoSize: 4, NetworkOrder: true},
		{Name: "local_ip4", Offset: 96, Size: 4, Go: "LocalIP4", GoSize: 4, NetworkOrder: true},
	},
	elements(4, Field{Name: "remote_ip6", Offset: 100, Size: 4, Go: "RemoteIP6", GoSize: 4, NetworkOrder: true}),
	elements(4, Field{Name: "local_ip6", Offset: 116, Size: 4, Go: "LocalIP6", GoSize: 4, NetworkOrder: true}),
	[]Field{
		{Name: "remote_port", Offset: 132, Size: 4, Go: "RemotePort", GoSize: 4, NetworkOrder: true},
		{Name: "local_port", Offset: 136, Size: 4, Go: "LocalPort", GoSize: 4},
		{Name: "data_meta", Offset: 140, Size: 4, Role: DataMeta},
		{Name: "tstamp", Offset: 152, Size: 8, Go: "Tstamp", GoSize: 8, Writable: true},
		{Name: "wire_len", Offset: 160, Size: 4, Go: "WireLen", GoSize: 4},
		{Name: "gso_segs", Offset: 164, Size: 4, Go: "GSOSegs", GoSize: 2},
		{Name: "gso_size", Offset: 176, Size: 4, Go: "GSOSize", GoSize: 2},
		{Name: "tstamp_type", Offset: 180, Size: 1, Go: "TstampType", GoSize: 1},
		{Name: "hwtstamp", Offset: 184, Size: 8, Go: "HWTstamp", GoSize: 8},
	},
)

var seccompFields = slices.Concat(
	[]Field{
		{Name: "nr", Offset: 0, Size: 4, Go: "Nr", GoSize: 4},
		{Name: "arch", Offset: 4, Size: 4, Go: "Arch", GoSize: 4},
		{Name: "instruction_pointer", Offset: 8, Size: 8, Go: "InstructionPointer", GoSize: 8},
	},
	elements(6, Field{Name: "args", Offset: 16, Size: 8, Go: "Args", GoSize: 8}),
)

// elements returns a Field for each element of an array.
func elements(n int, array Field) []Field {
	fields := make([]Field, n)
	for i := range fields {
		f := array
		f.Name, f.Go = fmt.Sprintf("%s[%d]", f.Name, i), fmt.Sprintf("%s[%d]", f.Go, i)
		f.Offset += i * f.Size
		fields[i] = f
	}
	return fields
}
