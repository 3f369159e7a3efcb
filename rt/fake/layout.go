package fake

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// layout finds members in structs that start at the same address, as one object knows them.
type layout struct {
	object *rt.Object
	types  []string // where their members overlap, an earlier one's value counts
	// exclusive makes that hold for the members without a value too.
	exclusive bool
}

func layoutOf(o *rt.Object, types []string) layout { return layout{object: o, types: types} }

// spec prefers the kernel's own table, which has every member.
func (l layout) spec(name string) rt.StructSpec {
	if spec, ok := fixedStructs[name]; ok {
		return spec
	}
	structs := l.object.Structs()
	if i := slices.IndexFunc(structs, func(s rt.StructSpec) bool { return s.Name == name }); i >= 0 {
		return structs[i]
	}
	return rt.StructSpec{}
}

// find returns each place that a path such as "numbers[0].nr" has.
func (l layout) find(path string) (places []rt.FieldSpec) {
	for _, name := range l.types {
		places = append(places, l.findIn(name, path, 0)...)
	}
	return places
}

func (l layout) findIn(structName, path string, base int) (places []rt.FieldSpec) {
	spec := l.spec(structName)
	for _, f := range spec.Fields {
		rest, ok := strings.CutPrefix(path, f.Name)
		f.Offset += base
		if ok && strings.HasPrefix(rest, "[") {
			f, rest, ok = element(f, rest)
		}
		switch {
		case !ok || f.Offset < 0 || f.Size < 0 || f.Size > maxSize-f.Offset:
		case rest == "":
			places = append(places, f)
		case rest[0] == '.' && isEmbedded(f):
			places = append(places, l.findIn(f.Struct, rest[1:], f.Offset)...)
		}
	}
	return places
}

func isEmbedded(f rt.FieldSpec) bool { return f.Struct != "" && !f.Pointer && f.Element == 0 }

// element follows the "[N]" that path starts with. An array of size 0 is flexible.
func element(array rt.FieldSpec, path string) (f rt.FieldSpec, rest string, ok bool) {
	digits, rest, closed := strings.Cut(path[1:], "]")
	i, err := strconv.Atoi(digits)
	if !closed || err != nil || i < 0 || array.Element <= 0 || i >= maxSize/array.Element || array.Size > 0 && i >= array.Size/array.Element {
		return f, "", false
	}
	f = array
	f.Offset, f.Size, f.Element = f.Offset+i*f.Element, f.Element, 0
	return f, rest, true
}

// names lists the members, for an error.
func (l layout) names() (names []string) {
	for _, name := range l.types {
		spec := l.spec(name)
		for _, f := range spec.Fields {
			names = append(names, f.Name)
		}
	}
	return names
}

// render returns at least so many bytes, or a page of a struct that the object does not describe.
func (l layout) render(members []member, least int) []byte {
	size := least
	for _, name := range l.types {
		spec := l.spec(name)
		size = max(size, min(spec.Size, maxSize))
	}
	if size <= 0 {
		size = pageSize
	}
	image := make([]byte, size, (size+7)&^7) // Go aligns that for atomics
	for _, name := range slices.Backward(l.types) {
		if l.exclusive {
			l.clearMembers(image, name)
		}
		for _, m := range members {
			for _, f := range l.findIn(name, m.path, 0) {
				f.Size = m.sizeIn(f)
				image = append(image, make([]byte, max(f.Offset+f.Size-len(image), 0))...)
				l.write(image[f.Offset:][:f.Size], f, m.value)
			}
		}
	}
	return image
}

// clearMembers spares embedded structs, whose members another of the types may have written.
func (l layout) clearMembers(image []byte, structName string) {
	for _, f := range l.spec(structName).Fields {
		if !isEmbedded(f) && f.Offset >= 0 && f.Size >= 0 && f.Size <= len(image)-f.Offset {
			l.write(image[f.Offset:][:f.Size], f, value{})
		}
	}
}

func (l layout) write(to []byte, f rt.FieldSpec, v value) {
	offset, _ := v.inner.offsetIn(l.object)
	number := v.number + offset
	if f.Struct == socketView && v.view != 0 {
		number = v.view
	}
	switch {
	case v.liesIn(f):
		clear(to)
		copy(to, v.data)
	case f.Bits > 0:
		for i := range min(f.Bits, 64) {
			if at, mask := l.bit(f, i); at < len(to) {
				to[at] = to[at]&^mask | mask*byte(number>>i&1)
			}
		}
	default:
		clear(to)
		copy(to, binary.LittleEndian.AppendUint64(nil, number))
		if l.isBigEndian(f) {
			slices.Reverse(to)
		}
	}
}

// read returns the number in a field of up to 8 bytes.
func (l layout) read(from []byte, f rt.FieldSpec) (number uint64) {
	if f.Bits > 0 {
		for i := range min(f.Bits, 64) {
			if at, mask := l.bit(f, i); at < len(from) && from[at]&mask != 0 {
				number |= 1 << i
			}
		}
		return number
	}
	var word [8]byte
	n := copy(word[:], from)
	if l.isBigEndian(f) {
		slices.Reverse(word[:n])
	}
	return binary.LittleEndian.Uint64(word[:])
}

func (l layout) isBigEndian(f rt.FieldSpec) bool {
	return f.NetworkOrder || l.object.ByteOrder() == binary.BigEndian
}

// bit says where bit i of a bitfield's value lies.
func (l layout) bit(f rt.FieldSpec, i int) (at int, mask byte) {
	if l.object.ByteOrder() == binary.BigEndian {
		position := f.Bit + f.Bits - 1 - i
		return position / 8, 0x80 >> (position % 8)
	}
	return (f.Bit + i) / 8, 1 << ((f.Bit + i) % 8)
}

// The names of fixedStructs.
const (
	socketView   = "bpf_sock"
	tcpView      = "bpf_tcp_sock"
	wordArray    = "array of words"
	x86Registers = "pt_regs of x86-64"
	syscallEvent = "tracepoint of a system call"
)

// fixedStructs are layouts that programs use without saying so.
var fixedStructs = map[string]rt.StructSpec{
	socketView: {Size: 80, Fields: slices.Concat(
		consecutive(0, 4, "bound_dev_if family type protocol mark priority src_ip4"),
		[]rt.FieldSpec{
			{Name: "src_ip6", Offset: 28, Size: 16, Element: 4},
			{Name: "src_port", Offset: 44, Size: 4},
			{Name: "dst_port", Offset: 48, Size: 2, NetworkOrder: true},
			{Name: "dst_ip4", Offset: 52, Size: 4},
			{Name: "dst_ip6", Offset: 56, Size: 16, Element: 4},
		},
		consecutive(72, 4, "state rx_queue_mapping"))},
	tcpView: {Size: 112, Fields: slices.Concat(
		consecutive(0, 4, `snd_cwnd srtt_us rtt_min snd_ssthresh rcv_nxt snd_nxt snd_una mss_cache ecn_flags rate_delivered
			rate_interval_us packets_out retrans_out total_retrans segs_in data_segs_in segs_out data_segs_out lost_out sacked_out`),
		consecutive(80, 8, "bytes_received bytes_acked"),
		consecutive(96, 4, "dsack_dups delivered delivered_ce icsk_retransmits"))},
	wordArray: {Size: 8 * (maxArgs + 1), Fields: []rt.FieldSpec{{Name: "args", Element: 8}}},
	x86Registers: {Size: 168, Fields: consecutive(0, 8,
		"r15 r14 r13 r12 bp bx r11 r10 r9 r8 ax cx dx si di orig_ax ip cs flags sp ss")},
	syscallEvent: {Size: 64, Fields: []rt.FieldSpec{
		{Name: "id", Offset: 8, Size: 8}, {Name: "args", Offset: 16, Size: 48, Element: 8}, {Name: "ret", Offset: 16, Size: 8},
	}},
}

func consecutive(offset, size int, names string) (fields []rt.FieldSpec) {
	for i, name := range strings.Fields(names) {
		fields = append(fields, rt.FieldSpec{Name: name, Offset: offset + i*size, Size: size})
	}
	return fields
}
