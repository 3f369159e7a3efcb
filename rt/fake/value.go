package fake

import (
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Fields gives members of a struct by their names in C, such as "f_flags",
// "ns.inum" or "args[1]". The others are zero. A value is one of these:
//
//	an integer or bool    the number, in the member's size and byte order
//	netip.Addr            the address, in network order
//	string, []byte        the contents of an array, or else the address of a copy
//	[]string, []*Struct   the address of a list of pointers that ends in null, such as argv
//	Fields                the struct that the member is or points to
//	*Struct, *Buffer,
//	*Task, *Cgroup,
//	*Socket               its address
//	Member                an address within a struct
//	nil                   null
//
// A name that no program touches is an error, since it may be misspelt. So make
// the objects first.
type Fields map[string]any

// Struct is a kernel struct.
type Struct struct {
	Type     string // such as "file"
	Fields   Fields
	Writable bool   // as those are that struct_ops programs get
	Path     string // what bpf_d_path says of it, or of a struct within it
	Packet   []byte // of an sk_buff or xdp_buff, for bpf_skb_output and bpf_xdp_output
}

func (s *Struct) name() string { return strings.TrimPrefix(s.Type, "struct ") }

// Buffer is plain memory of up to 8 MiB. Programs use Data itself, not a copy.
type Buffer struct {
	Data     []byte
	User     bool // it lies in a process; fixed when the buffer gets its address
	Writable bool // by stores, as the value of a socket option is
}

// member is a value at a path.
type member struct {
	path string
	value
}

// value is what an entry of Fields comes to.
type value struct {
	number uint64 // or the address
	signed bool   // number is negative
	data   string // for an array
	isIP   bool   // data is for any member
	view   uint64 // the address of a socket's struct bpf_sock
	inner  inner  // what the address leads to, if not the start of a struct
}

// liesIn reports whether f gets the data rather than the number.
func (v value) liesIn(f rt.FieldSpec) bool {
	return v.isIP || v.data != "" && (f.Element > 0 || isEmbedded(f))
}

// sizeIn is the size of f, which a flexible array takes from its value.
func (v value) sizeIn(f rt.FieldSpec) int {
	if f.Size == 0 && v.liesIn(f) {
		return len(v.data)
	}
	return f.Size
}

func (v value) fits(f rt.FieldSpec) bool {
	bits := 8 * f.Size
	if f.Bits > 0 {
		bits = f.Bits
	}
	switch {
	case v.isIP:
		return len(v.data) == f.Size
	case v.liesIn(f):
		return len(v.data) <= v.sizeIn(f)
	case f.Element > 0 || bits == 0:
		return false
	case v.signed:
		return bits >= 64 || int64(v.number)>>(bits-1) == -1
	}
	return bits >= 64 || v.number>>bits == 0
}

// placer gives addresses to the values of one call, under the kernel's lock.
type placer struct {
	*Kernel
	epoch int
	user  bool  // copies of strings lie in a process
	err   error // the first
}

func (k *Kernel) newPlacer() *placer {
	k.epoch++
	return &placer{Kernel: k, epoch: k.epoch}
}

func (p *placer) failf(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

// visit returns a key's node, and whether this placer has yet to fill it.
func (p *placer) visit(key any) (n *node, first bool) {
	n = p.memory.node(key, false)
	first, n.epoch = n.epoch != p.epoch, p.epoch
	return n, first
}

// part is the key of a node that belongs to something else.
type part struct {
	of   any
	name string
}

// build places a struct that the kernel makes up itself.
func (p *placer) build(key any, structName string, own Fields) *node {
	n, _ := p.visit(key)
	p.memory.fill(n, content{name: "struct " + structName, types: []string{structName}, members: p.own(own)})
	return n
}

// own returns the kernel's own members, which an object may well not know.
func (p *placer) own(fields Fields) (members []member) {
	for _, path := range slices.Sorted(maps.Keys(fields)) {
		members = append(members, member{path, p.valueOf(fields[path])})
	}
	return members
}

// given returns the members that a test gives to the thing with a key, and checks them.
func (p *placer) given(key any, types []string, prefix string, fields Fields) (members []member) {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		path, v := prefix+name, fields[name]
		places := p.places(types, path)
		inner, isNested := v.(Fields)
		switch {
		case len(places) == 0:
			p.failUntouched(types, path)
		case isNested && places[0].Pointer && places[0].Struct != "":
			n := p.structure(part{key, path}, &Struct{Type: places[0].Struct, Fields: inner})
			members = append(members, member{path, value{number: n.addr}})
		case isNested:
			members = append(members, p.given(key, types, path+".", inner)...)
		default:
			m := member{path, p.valueOf(v)}
			if !slices.ContainsFunc(places, m.fits) {
				p.failf("%s.%s has %d bytes, which this %T does not fit", types[0], path, places[0].Size, v)
			}
			members = append(members, m)
		}
	}
	return members
}

func (p *placer) places(types []string, path string) (places []rt.FieldSpec) {
	for _, o := range p.objects {
		places = append(places, layoutOf(o, types).find(path)...)
	}
	return places
}

func (p *placer) failUntouched(types []string, path string) {
	p.failf("no program touches %s.%s; %s", types[0], path, p.touched(types))
}

func (p *placer) touched(types []string) string {
	var names []string
	for _, o := range p.objects {
		names = append(names, layoutOf(o, types).names()...)
	}
	slices.Sort(names)
	switch {
	case len(p.objects) == 0:
		return "no object has been made with the kernel's option yet"
	case len(names) == 0:
		return "they touch no member of it"
	}
	return fmt.Sprintf("they touch %+q", strings.Join(slices.Compact(names), ", "))
}

func (p *placer) structure(key any, s *Struct) *node {
	n, first := p.visit(key)
	if first {
		types := []string{s.name()}
		n.owner = new(*s)
		p.memory.fill(n, content{name: "struct " + types[0], types: types, members: p.given(key, types, "", s.Fields), writable: s.Writable})
	}
	return n
}

func (p *placer) valueOf(v any) value {
	number := reflect.ValueOf(v)
	switch {
	case v == nil || number.Kind() == reflect.Pointer && number.IsNil():
		return value{}
	case number.CanInt():
		return value{number: uint64(number.Int()), signed: number.Int() < 0}
	case number.CanUint():
		return value{number: number.Uint()}
	}
	switch v := v.(type) {
	case bool:
		bit, _ := truth(v)
		return value{number: bit}
	case netip.Addr:
		return value{data: string(v.AsSlice()), isIP: true}
	case string:
		return p.copyOf(v + "\x00")
	case []byte:
		return p.copyOf(string(v))
	case *Socket:
		s := p.socket(v)
		return value{number: s.node.addr, view: s.view.addr}
	case Member:
		return p.memberOf(v)
	}
	return value{number: p.nodeOf(v).addr}
}

func (p *placer) nodeOf(v any) *node {
	switch v := v.(type) {
	case *node:
		return v
	case *Struct:
		return p.structure(v, v)
	case *Task:
		return p.task(v).node
	case *Cgroup:
		return p.cgroup(v).node
	case *Socket:
		return p.socket(v).node
	case *Buffer:
		return p.buffer(v, "a buffer", *v)
	case []string:
		return pointerList(p, "a list of strings", v, p.user)
	case []*Struct:
		return pointerList(p, "a list of structs", v, false)
	}
	p.failf("a %T cannot be the value of a member", v)
	return new(node)
}

func (p *placer) buffer(key any, name string, b Buffer) *node {
	if len(b.Data) > maxSize {
		p.failf("%s has %d bytes, and the limit is %d", name, len(b.Data), maxSize)
	}
	n := p.memory.node(key, b.User)
	p.memory.fill(n, content{name: name, data: b.Data, writable: b.Writable})
	return n
}

// copyKey lets equal strings share their memory.
type copyKey struct {
	data string
	user bool
}

// copyOf pads to whole pages, because programs read a string's greatest length, not its own.
func (p *placer) copyOf(data string) value {
	padded := make([]byte, (len(data)/pageSize+1)*pageSize)
	copy(padded, data)
	name := fmt.Sprintf("%+.32q", strings.TrimSuffix(data, "\x00"))
	return value{number: p.buffer(copyKey{data, p.user}, name, Buffer{Data: padded, User: p.user}).addr, data: data}
}

// pointerList places an array of the items' addresses, and a null. Equal lists share their memory.
func pointerList[T string | *Struct](p *placer, name string, list []T, user bool) *node {
	pointers := Fields{fmt.Sprintf("args[%d]", len(list)): nil}
	for i, item := range list {
		pointers[fmt.Sprintf("args[%d]", i)] = item
	}
	members := p.own(pointers)
	n := p.memory.node(part{copyKey{fmt.Sprint(members), user}, name}, user)
	p.memory.fill(n, content{name: name, types: []string{wordArray}, members: members})
	return n
}

// Addr returns the address of a value that has one, as [Fields] lists them: for a
// map entry or a variable, or to recognise it in an event.
func (k *Kernel) Addr(v any) (uint64, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	p := k.newPlacer()
	addr := p.sharedAddress(p.valueOf(v))
	return addr, p.err
}

// Get returns the number that o's programs see in a member of s, which they may have written.
func (k *Kernel) Get(o *rt.Object, s *Struct, path string) (uint64, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	p := k.newPlacer()
	n := p.structure(s, s)
	if p.err != nil {
		return 0, p.err
	}
	return layoutOf(o, n.types).readInteger(k.memory.image(o, n), path)
}

// field returns the bytes of a member within an image.
func (l layout) field(image []byte, path string) ([]byte, rt.FieldSpec, error) {
	for _, f := range l.find(path) {
		if f.Offset+f.Size <= len(image) {
			return image[f.Offset:][:f.Size], f, nil
		}
	}
	return nil, rt.FieldSpec{}, fmt.Errorf("no program touches %s.%s", l.types[0], path)
}

func (l layout) readInteger(image []byte, path string) (uint64, error) {
	data, f, err := l.field(image, path)
	if err == nil && len(data) > 8 && f.Bits == 0 {
		err = fmt.Errorf("%s.%s has %d bytes, too many for a number", l.types[0], path, len(data))
	}
	if err != nil {
		return 0, err
	}
	return l.read(data, f), nil
}
