package object

import (
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// unknownType is the type of a program about which nothing is known yet, and
// stays its type if nothing is found.
const unknownType = ir.ProgramBytes

// sectionKinds maps what comes before the first slash of a section's name to a
// type, for the names that libbpf and iproute2 define.
var sectionKinds = func() map[string]ir.ProgramType {
	kinds := map[string]ir.ProgramType{}
	for t, names := range map[ir.ProgramType]string{
		ir.ProgramXDP:       "xdp xdp.frags xdp_devmap xdp_cpumap",
		ir.ProgramTC:        "tc tcx netkit classifier action",
		ir.ProgramSocket:    "socket",
		ir.ProgramCgroupSKB: "cgroup_skb",
		ir.ProgramOtherSKB:  "lwt_in lwt_out lwt_xmit lwt_seg6local sk_skb flow_dissector",
		ir.ProgramOther: `kprobe kretprobe uprobe uretprobe ksyscall kretsyscall usdt tracepoint tp raw_tracepoint raw_tp
			tp_btf fentry fexit fsession fmod_ret lsm lsm_cgroup iter syscall perf_event cgroup sockops sk_msg
			sk_reuseport sk_lookup lirc_mode2 struct_ops netfilter`,
	} {
		for name := range strings.FieldsSeq(names) {
			kinds[name] = t
		}
	}
	return kinds
}()

// tcSections are customary for TC in Cilium, Open vSwitch and iproute2's
// examples, or for other users of __sk_buff. No loader fixes their meaning, so they count last.
var tcSections = []string{"from-", "to-", "tail-", "ingress", "egress", "downcall", "tc_", "tc-", "cls_", "act_", "classifier", "filter"}

// assignTypes gives each program a type, by the strongest evidence that it has.
func assignTypes(o *Object, forIproute2 bool) {
	facts := gatherFacts(o.Funcs)
	for _, p := range o.Programs {
		p.Type = firstKnown(typeOfSection(p.Section), typeOfOldSection(p.Section, p.Func.Proto), typeOfParameter(p.Func.Proto), facts[p.Func].context)
	}
	shareThroughTailCalls(o, facts)
	var seen []ir.ProgramType
	for _, p := range o.Programs {
		if !slices.Contains(seen, p.Type) {
			seen = append(seen, p.Type)
		}
	}
	for _, p := range o.Programs {
		customary := slices.ContainsFunc(tcSections, func(prefix string) bool { return strings.HasPrefix(p.Section, prefix) })
		xdpOrTC := forIproute2 || facts[p.Func].redirects
		switch {
		case p.Type != unknownType:
		case xdpOrTC && slices.Contains(seen, ir.ProgramXDP) && !slices.Contains(seen, ir.ProgramTC):
			p.Type = ir.ProgramXDP
		case strings.Contains(p.Section, "xdp"):
			p.Type = ir.ProgramXDP
		case xdpOrTC || customary:
			p.Type = ir.ProgramTC
		}
	}
}

func firstKnown(types ...ir.ProgramType) ir.ProgramType {
	for _, t := range types {
		if t != unknownType {
			return t
		}
	}
	return unknownType
}

func typeOfSection(section string) ir.ProgramType {
	section = strings.TrimPrefix(section, "?") // libbpf: not loaded unless asked for
	if section == "cgroup/skb" {
		return ir.ProgramCgroupSKB
	}
	kind, _, _ := strings.Cut(section, "/")
	kind, _, _ = strings.Cut(kind, ".") // kprobe.multi, fentry.s
	if t, ok := sectionKinds[kind]; ok {
		return t
	}
	return unknownType
}

// typeOfOldSection follows the loaders before libbpf 1.0, which looked only at
// how a name begins, as long as BTF does not say otherwise.
func typeOfOldSection(section string, proto *btf.FuncProto) ir.ProgramType {
	switch parameter := typeOfParameter(proto); {
	case strings.HasPrefix(section, "xdp") && parameter != ir.ProgramTC:
		return ir.ProgramXDP
	case strings.HasPrefix(section, "socket") && parameter != ir.ProgramXDP:
		return ir.ProgramSocket
	}
	return unknownType
}

func typeOfParameter(proto *btf.FuncProto) ir.ProgramType {
	if proto == nil || len(proto.Params) == 0 {
		return unknownType
	}
	p, ok := btf.As[*btf.Pointer](proto.Params[0].Type)
	if !ok {
		return unknownType
	}
	switch btf.UnderlyingType(p.Target).TypeName() {
	case "xdp_md":
		return ir.ProgramXDP
	case "__sk_buff":
		return ir.ProgramTC
	case "pt_regs", "bpf_sock", "bpf_sock_addr", "bpf_sock_ops", "sk_msg_md", "bpf_perf_event_data", "bpf_raw_tracepoint_args":
		return ir.ProgramOther
	}
	return unknownType
}

// shareThroughTailCalls uses Linux's rule that the programs in a program array
// and those that jump through it are all of one type.
func shareThroughTailCalls(o *Object, facts map[*Func]*funcFacts) {
	members, arrays := map[*ir.Map][]*Program{}, map[*Program][]*ir.Map{}
	join := func(p *Program, m *ir.Map) { members[m], arrays[p] = append(members[m], p), append(arrays[p], m) }
	byName := map[string]*Program{}
	var queue []*Program
	for _, p := range o.Programs {
		byName[p.Name] = p
		for _, m := range facts[p.Func].programArrays {
			join(p, m)
		}
		if p.Type != unknownType {
			queue = append(queue, p)
		}
	}
	for _, m := range o.Maps {
		for _, slot := range m.Slots {
			if p := byName[slot.Program]; p != nil {
				join(p, m)
			}
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, m := range arrays[queue[0]] {
			for _, sibling := range members[m] {
				if sibling.Type == unknownType {
					sibling.Type, queue = queue[0].Type, append(queue, sibling)
				}
			}
			delete(members, m)
		}
	}
}
