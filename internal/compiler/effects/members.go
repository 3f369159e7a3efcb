package effects

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/header"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/classic"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Member is a named part of the packet, of a context that is plain bytes, or of
// a kernel struct. The names rest on types, which are claims.
type Member struct {
	Name     string // such as iphdr.saddr; or, where no type is known, "bytes 4-7" or "other bytes"
	InKernel bool
	Access   Access
}

// members is what an analysis needs to name the parts that it finds.
type members struct {
	types    *ctype.Set
	found    map[Member]Access // by a Member without its Access
	inPacket map[*ir.Value]bool
	filters  map[*ir.Func]*classic.Facts
	usedBits map[*ir.Func]map[*ir.Value]uint64

	// The operation that is being looked at, until demands are traced further.
	operation *ir.Value
	function  *ir.Func
}

func newMembers(m *ir.Module) members {
	return members{
		types: ctype.NewSet(m.BigEndian), found: map[Member]Access{}, inPacket: map[*ir.Value]bool{},
		filters: map[*ir.Func]*classic.Facts{}, usedBits: map[*ir.Func]map[*ir.Value]uint64{},
	}
}

func (m *members) sorted() (list []Member) {
	for _, member := range slices.SortedFunc(maps.Keys(m.found), func(a, b Member) int { return cmp.Compare(a.Name, b.Name) }) {
		access := m.found[member]
		member.Access = access &^ (access & certain).doubted()
		list = append(list, member)
	}
	return list
}

// nameDemand notes the members that a demand reaches if its value is the packet
// or a part of it with a type, and reports whether it is.
func (a *analysis) nameDemand(d demand, s span) bool {
	v := d.value
	if v.Type != ir.TypeMemory || v.CType == nil && v.Op != ir.OpPacket && v.Op != ir.OpLegacyBytes || !a.isInPacket(v) {
		return false
	}
	names, isCertain := a.namesIn(a.members.types.Of(v.CType), s)
	if names == nil && v.Op != ir.OpPacket && v.Op != ir.OpLegacyBytes {
		return false
	}
	if names == nil {
		names, isCertain = []string{a.nameUntyped(v, s)}, true
	}
	if !isCertain {
		d.access = d.access.doubted()
	}
	for _, name := range names {
		a.members.found[Member{Name: name}] |= d.access
	}
	return true
}

func (a *analysis) isInPacket(v *ir.Value) bool {
	known, visited := a.members.inPacket[v]
	if visited {
		return known
	}
	a.members.inPacket[v] = false // which ends a cycle
	from, passesOn := a.sources.of(v)
	if !passesOn && (v.Op == ir.OpBuffer || v.Op == ir.OpTail) {
		from = v.Args[:1]
	}
	known = v.Op == ir.OpPacket || v.Op == ir.OpLegacyBytes || slices.ContainsFunc(from, a.isInPacket)
	a.members.inPacket[v] = known
	return known
}

// namesIn returns the outermost members of a record that some bytes lie in.
func (a *analysis) namesIn(t *ctype.Type, s span) (names []string, isCertain bool) {
	if t == nil || t.Members == nil {
		return nil, false
	}
	from, to := int(max(s.from, 0)), int(min(s.to, int64(t.Size)))
	if from >= to || s.exact && int64(to-from) != s.to-s.from {
		return nil, false
	}
	line := ""
	if a.members.operation != nil {
		line = a.members.operation.Pos.Text()
	}
	var reached []*ctype.Member
	if path := t.Locate(from, to-from, line); len(path.Steps) > 0 {
		reached = append(reached, path.Steps[0].Member)
	} else {
		for _, m := range t.Members {
			if m.Offset < to && m.End() > from && (reached == nil || reached[len(reached)-1].End() <= m.Offset) {
				reached = append(reached, m)
			}
		}
	}
	record := ir.WithoutFlavor(cmp.Or(t.Whole, t.Name, "struct"))
	for _, m := range reached {
		for _, b := range m.Bits {
			if m.Offset+b.Offset < to && m.Offset+b.Offset+b.Size > from && a.members.mayUse(b, m.Offset+b.Offset-from, s) {
				names = append(names, record+"."+b.Name)
			}
		}
		if m.Bits == nil {
			names = append(names, record+"."+m.Name)
		}
	}
	return names, s.exact || len(reached) == 1
}

// mayUse reports whether a bitfield in some byte of a span matters to the
// operation. A load reads its whole byte, and then masks all but one field.
func (m *members) mayUse(b ctype.Bitfield, at int, s span) bool {
	load := m.operation
	if load == nil || load.Op != ir.OpLoad || b.Size != 1 || !s.exact {
		return true
	}
	if m.usedBits[m.function] == nil {
		m.usedBits[m.function] = usedBits(m.function)
	}
	if load.BigEndian {
		at = load.Size - 1 - at
	}
	return m.usedBits[m.function][load]>>(8*at+b.Shift)&(1<<b.Width-1) != 0
}

// usedBits returns the bits of each value that matter, seeing through masks and shifts.
func usedBits(f *ir.Func) map[*ir.Value]uint64 {
	used, others := map[*ir.Value]uint64{}, f.UseCounts()
	for _, v := range slices.Backward(slices.Collect(f.Values())) {
		if others[v.ID] > 0 {
			used[v] = math.MaxUint64
		}
		if len(v.Args) != 2 || v.Args[1].Op != ir.OpConst || v.Args[0].Block == nil {
			continue
		}
		switch x, c := v.Args[0], uint64(v.Args[1].Aux); v.Op {
		case ir.OpAnd:
			used[x] |= used[v] & c
		case ir.OpShr:
			used[x] |= used[v] << (c & 63)
		case ir.OpShl:
			used[x] |= used[v] >> (c & 63)
		default:
			continue
		}
		others[v.Args[0].ID]--
	}
	return used
}

func (a *analysis) nameUntyped(memory *ir.Value, s span) string {
	if load, f := a.members.operation, a.members.function; load != nil && load.Op == ir.OpLoad {
		if a.members.filters[f] == nil {
			a.members.filters[f] = classic.Analyze(f)
		}
		if field, ok := a.members.filters[f].Field(load); ok {
			return field.Name
		}
	}
	return spanName(s, memory.Op == ir.OpPacket)
}

func spanName(s span, fromStart bool) string {
	switch {
	case !s.exact || !fromStart:
		return "other bytes"
	case s.to-s.from == 1:
		return fmt.Sprint("byte ", s.from)
	}
	return fmt.Sprintf("bytes %d-%d", s.from, s.to-1)
}

// nameCopied covers the helpers that copy from or to the packet, and from the kernel.
func (a *analysis) nameCopied(call *ir.Value) {
	switch name := call.Helper().Name; name {
	case "skb_load_bytes", "skb_load_bytes_relative", "xdp_load_bytes":
		a.namePacketCopy(call, Read, name != "skb_load_bytes_relative")
	case "skb_store_bytes", "xdp_store_bytes":
		a.namePacketCopy(call, Write, true)
	default:
		if call.Helper().Effects&linux.WritesPacket != 0 {
			a.members.found[Member{Name: "other bytes"}] |= Write
		}
		claim := call.Pos.Claim
		if !strings.HasPrefix(name, "probe_read") || claim == nil || claim.Field != nil {
			return // CO-RE names its fields in the instructions themselves
		}
		names, _ := a.namesIn(a.members.types.Of(claim.Type), bytesOf(1).at(ir.Exactly(int64(claim.Offset))))
		for _, name := range names {
			a.members.found[Member{Name: name, InKernel: true}] |= Read
		}
	}
}

// namePacketCopy names a whole header by the type of the buffer, and else gives the bytes.
func (a *analysis) namePacketCopy(call *ir.Value, access Access, fromStart bool) {
	offset, local := call.Args[0], call.Args[1]
	name := "other bytes"
	if local.Op == ir.OpBuffer {
		name = spanName(buffer(local.Args[2]).at(offset.Range), fromStart)
		whole := local.Args[0].CType
		if local.Args[0].Op == ir.OpFrame {
			whole = a.members.function.Arrays[local.Args[0].Aux].CType
		}
		if t := a.members.types.Of(whole); t != nil && header.Named(t.Name) != header.None && local.Args[2].Is(uint64(t.Size)) {
			name = t.Name + ".*"
		}
	}
	a.members.found[Member{Name: name}] |= access
}
