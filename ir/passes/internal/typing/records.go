package typing

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// BTF has only the types that a map, a variable or a function mentions, which
// leaves out most events. But it has the lines of source, and a store of four
// bytes at 60 on the line `event.pid = pid;` tells of one member.

const memberPattern = `([A-Za-z_]\w*)(?:\.|->)([A-Za-z_][\w.]*(?:\[\d+\])?)`

var (
	assignedMember    = regexp.MustCompile(`^\s*` + memberPattern + `\s*(?:(?:[-+|&^]|<<|>>)?=[^=]|=$|\+\+|--)`)
	initialisedMember = regexp.MustCompile(`^\s*()\.([A-Za-z_][\w.]*)\s*=[^=,]*,?\s*$`)
	filledMember      = regexp.MustCompile(`\w\(\s*&?` + memberPattern + `\s*,`)
	flattened         = strings.NewReplacer(".", "_", "[", "_", "]", "")
	declaration       = regexp.MustCompile(`^\s*struct (\w+) \*?(\w+) = `)
	anyMember         = regexp.MustCompile(memberPattern)
)

// witness is an access whose line says which member it reaches.
type witness struct {
	variable, member string
	offset, size     int
	certain          bool // the line is the access's own, and not carried over from a neighbour
}

// witnessOf reads the line of an access to an object. Without a name in it, the result has no size.
func witnessOf(v *ir.Value, o *object) witness {
	const longest = 400
	line, size := v.Pos.Text(), leastSize(v)
	if len(line) > longest || !isFixed(v) || !o.holds(v) || size == o.size || size == 0 {
		return witness{}
	}
	var m []string
	switch writes := ir.Access(v.Aux)&ir.AccessWrite != 0; {
	case v.Op == ir.OpStore:
		if strings.HasSuffix(line, "{") { // in an initialiser, only the value has the member's line
			line = v.Args[2].Pos.Text()
		}
		m = assignedMember.FindStringSubmatch(line)
		if m == nil {
			m = initialisedMember.FindStringSubmatch(line)
		}
	case v.Op == ir.OpBuffer && writes:
		m = assignedMember.FindStringSubmatch(line)
		if m == nil {
			m = filledMember.FindStringSubmatch(line)
		}
	case v.Op == ir.OpLoad:
		all := anyMember.FindAllStringSubmatch(line, 8)
		all = slices.CompactFunc(all, slices.Equal)
		if len(all) == 1 && !assignedMember.MatchString(line) {
			m = all[0]
		}
	}
	if m == nil {
		return witness{}
	}
	return witness{m[1], flattened.Replace(m[2]), int(positionOf(v).start - o.start), int(size), v.Pos.Column > 0}
}

// inferRecords gives types to objects of which only the size is known.
func (f *function) inferRecords(unknown []*object) {
	witnesses, tags := map[*object][]witness{}, map[*object]map[string]string{}
	claimed := map[position]*object{}
	for _, v := range f.accesses {
		switch o := f.objects[v]; {
		case o == nil:
		case o.typ != nil:
			claimed[o.position] = o
		case len(witnesses[o]) < 256:
			tags[o] = noteDeclaration(tags[o], v, o)
			if w := witnessOf(v, o); w.size > 0 && !slices.Contains(witnesses[o], w) {
				witnesses[o] = append(witnesses[o], w)
			}
		}
	}
	for _, o := range unknown {
		if other := claimed[o.position]; other != nil && other.size == o.size && o.memory.Op != ir.OpFrame {
			o.typ = other.typ
			continue
		}
		credible := credible(witnesses[o])
		if len(credible) > 0 {
			o.name = cmp.Or(credible[0].variable, agreed(slices.Sorted(maps.Keys(tags[o])), strings.Clone), o.name)
		}
		o.typ = cmp.Or(f.declaredEvent(o), f.knownRecord(o, credible), f.newRecord(cmp.Or(tags[o][o.name], o.name, "record"), o.size, credible))
	}
}

// noteDeclaration adds the tag of a variable that is declared on the line of a write, or on that which gives the memory.
func noteDeclaration(tags map[string]string, v *ir.Value, o *object) map[string]string {
	line := o.memory.Pos.Text()
	if o.memory.Op == ir.OpFrame && (v.Op == ir.OpStore || v.Op == ir.OpBuffer && ir.Access(v.Aux)&ir.AccessWrite != 0) {
		line = v.Pos.Text()
	}
	if m := declaration.FindStringSubmatch(line); m != nil {
		if tags == nil {
			tags = map[string]string{}
		}
		tags[m[2]] = m[1]
	}
	return tags
}

// credible keeps the witnesses that speak of the variable that most do, and
// that no other contradicts. A compiler may give an instruction the line of a neighbour.
func credible(all []witness) []witness {
	votes := map[string]int{}
	for _, w := range all {
		if w.variable != "" {
			votes[w.variable]++
		}
	}
	variable := ""
	for _, name := range slices.Sorted(maps.Keys(votes)) {
		if votes[name] > votes[variable] {
			variable = name
		}
	}
	var kept []witness
	for _, w := range all {
		if w.variable == variable || w.variable == "" {
			w.variable = variable
			kept = append(kept, w)
		}
	}
	slices.SortFunc(kept, func(a, b witness) int {
		return cmp.Or(a.offset-b.offset, a.size-b.size, cmp.Compare(a.member, b.member))
	})
	samePlace := func(w, x witness) bool { return w.offset == x.offset && w.size == x.size }
	contradicted := func(w witness) bool {
		return slices.ContainsFunc(kept, func(x witness) bool {
			within := x.size > w.size && x.offset <= w.offset && w.offset+w.size <= x.offset+x.size
			return within && strings.HasPrefix(w.member, x.member) || x.member == w.member && !samePlace(w, x) && (x.certain || !w.certain) && x.size >= w.size
		})
	}
	kept = slices.DeleteFunc(slices.Clone(kept), contradicted)
	return slices.CompactFunc(kept, func(w, x witness) bool { return samePlace(w, x) && w.member == x.member })
}

// knownRecord returns the only struct of the input that has the size of o, and most members where the witnesses have them.
func (t *typer) knownRecord(o *object, witnesses []witness) (found *ctype.Type) {
	const most = 256
	sized := t.structsOfSize(o.size)
	for _, s := range sized[:min(len(sized), most)] {
		record, agreeing := t.typeOf(s), 0
		for _, w := range witnesses {
			if record == nil {
				break
			}
			if names := record.Locate(w.offset, w.size, w.member).Names(); len(names) > 0 && strings.HasPrefix(w.member+"_", names[0]+"_") {
				agreeing++
			}
		}
		if 2*agreeing > len(witnesses) && found != nil {
			return nil
		} else if 2*agreeing > len(witnesses) {
			found = record
		}
	}
	return found
}

func (t *typer) structsOfSize(size int64) []*btf.Struct {
	if t.bySize == nil {
		t.bySize = map[int64][]*btf.Struct{}
		for _, s := range t.Structs {
			t.bySize[int64(s.Size)] = append(t.bySize[int64(s.Size)], s)
		}
	}
	return t.bySize[size]
}

// newRecord makes a struct of what the witnesses say, or returns nil if there are none.
func (t *typer) newRecord(name string, size int64, witnesses []witness) *ctype.Type {
	if len(witnesses) == 0 {
		return nil
	}
	record := &btf.Struct{Size: uint32(size)}
	for _, w := range witnesses {
		record.Members = append(record.Members, btf.Member{Name: w.member, Type: t.types.Plain(w.size).Source, Offset: btf.Bits(8 * w.offset)})
	}
	return t.types.Of(&btf.Typedef{Name: name, Type: record}) // which does not say that C has such a struct
}

// event is memory that a program sends through a map.
type event struct{ table, memory *ir.Value }

func (f *function) noteEvent(v *ir.Value) {
	if v.Op != ir.OpHelper {
		return
	}
	switch h := v.Helper(); {
	case h.Result == linux.ResultRecord:
		f.sent = append(f.sent, event{v.Args[0], v})
	case h.Name == "perf_event_output" || h.Name == "ringbuf_output":
		i := slices.IndexFunc(v.Args, func(arg *ir.Value) bool { return arg.Op == ir.OpBuffer })
		if i >= 0 {
			f.sent = append(f.sent, event{v.Args[0], v.Args[i]})
		}
	}
}

// declaredEvent returns the type that a ring buffer declares for an object that is sent through it, or nil.
func (f *function) declaredEvent(o *object) *ctype.Type {
	for _, e := range f.sent {
		if e.memory == o.memory || f.objects[e.memory] == o {
			return agreed(f.origins.Maps(e.table), func(m *ir.Map) *ctype.Type { return f.declared(m.Value, uint32(o.size), m.Name+"_event") })
		}
	}
	return nil
}

// listEvents adds the records that the function sends to those of the module.
func (f *function) listEvents() {
	for _, e := range f.sent {
		t := f.wholeOf(e.memory)
		if at := e.memory; at.Op == ir.OpBuffer {
			if o := f.objects[at]; o != nil && o.typ != nil && o.position == positionOf(at) {
				t = o.typ
			} else if at.Args[1].Is(0) {
				t = f.wholeOf(at.Args[0])
			}
		}
		if t != nil && t.Members != nil && t.Whole == "" && e.memory.Viewed().Op != ir.OpSection && !slices.Contains(f.Events, t.Source) {
			f.Events = append(f.Events, t.Source)
		}
	}
}
