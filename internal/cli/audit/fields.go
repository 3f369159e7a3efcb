package audit

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// The kinds of Program.Fields.
const (
	kindHeader  = "header"
	kindContext = "context"
	kindKernel  = "kernel"
)

// fieldsOf joins the members that the types name with those that CO-RE does.
func fieldsOf(t ir.ProgramType, members []effects.Member, live listing.Live) []Use {
	own := map[string]string{"packet": kindHeader, "context": kindContext}[effects.Packet.Noun(t)]
	accesses, kinds := map[string]effects.Access{}, map[string]string{}
	for _, m := range members {
		kind := own
		if m.InKernel {
			kind = kindKernel
		}
		if kind != "" {
			accesses[m.Name], kinds[m.Name] = accesses[m.Name]|m.Access, kind
		}
	}
	for field, access := range relocatedFields(live) {
		name, root := field.String(), field.RootName()
		outermost := root + "." + field.Path[0].Name
		if kinds[outermost] != "" && kinds[outermost] != kindKernel || own == kindHeader && uapi.Struct(root) != nil && !strings.HasPrefix(root, "bpf_") {
			continue // it is listed as a part of the packet or the context
		}
		accesses[name], kinds[name] = accesses[name]|access, kindKernel
	}
	names := slices.SortedFunc(maps.Keys(accesses), func(a, b string) int {
		return cmp.Or(cmp.Compare(kinds[a], kinds[b]), cmp.Compare(firstByte(a), firstByte(b)), cmp.Compare(a, b))
	})
	return each(names, func(name string) Use {
		use := useOf(effects.Use{Place: effects.Place{Name: name}, Access: accesses[name]}, t)
		use.Kind = kinds[name]
		return use
	})
}

// firstByte puts names before bytes, and those in their order.
func firstByte(name string) int {
	const beyond = 1 << 30
	if name == "other bytes" {
		return beyond
	}
	_, span, isBytes := strings.Cut(name, " ")
	first, _, _ := strings.Cut(span, "-")
	n, err := strconv.Atoi(first)
	if !isBytes || err != nil {
		return -1
	}
	return n
}

// relocatedFields counts a field whose address is taken as read.
func relocatedFields(live listing.Live) map[*ir.KernelField]effects.Access {
	fields := map[*ir.KernelField]effects.Access{}
	for f, blocks := range live {
		for id, b := range f.Blocks {
			for i := b.From; i < b.To && blocks[id] && f.Source != nil; i++ {
				switch insn := f.Source.Code[i]; {
				case insn.Field == nil:
				case insn.Op.Class() == isa.ClassStore || insn.Op.Class() == isa.ClassStoreX:
					fields[insn.Field] |= effects.Write
				default:
					fields[insn.Field] |= effects.Read
				}
			}
		}
	}
	return fields
}

// fieldFacts has a line for each struct, as in "iphdr: protocol, saddr".
func (p *Program) fieldFacts() (facts []page.Fact) {
	for _, kind := range []string{kindHeader, kindContext, kindKernel} {
		label := strings.ToUpper(kind[:1]) + kind[1:]
		facts = append(facts,
			fact(label+" reads", p.fieldLines(kind, func(u Use) Answer { return u.Read })...),
			fact(label+" writes", p.fieldLines(kind, func(u Use) Answer { return u.Write })...))
	}
	return facts
}

func (p *Program) fieldLines(kind string, answer func(Use) Answer) (lines []string) {
	previous := ""
	for _, u := range p.Fields {
		if u.Kind != kind || answer(u) == No {
			continue
		}
		record, member, isMember := strings.Cut(u.Name, ".")
		record += ": "
		if !isMember {
			record, member = "", u.Name
		}
		if answer(u) == Maybe {
			member += " (maybe)"
		}
		if lines != nil && record == previous {
			lines[len(lines)-1] += ", " + member
		} else {
			lines, previous = append(lines, record+member), record
		}
	}
	return lines
}
