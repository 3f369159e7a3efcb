package object

import (
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// funcFacts is what a function's code reveals of the programs that run it.
type funcFacts struct {
	context       ir.ProgramType // ProgramXDP, ProgramTC for any __sk_buff, or unknownType
	programArrays []*ir.Map
	redirects     bool // calls the helper that only XDP and TC have
}

var redirectHelper = linux.HelperByName("redirect").ID

// The helpers that take only the one context.
var (
	xdpHelpers = helperIDs(`redirect_map xdp_adjust_head xdp_adjust_meta xdp_adjust_tail xdp_get_buff_len xdp_load_bytes xdp_store_bytes`)
	skbHelpers = helperIDs(`skb_store_bytes l3_csum_replace l4_csum_replace clone_redirect get_cgroup_classid skb_vlan_push skb_vlan_pop
		skb_get_tunnel_key skb_set_tunnel_key get_route_realm skb_load_bytes skb_get_tunnel_opt skb_set_tunnel_opt skb_change_proto
		skb_change_type skb_under_cgroup get_hash_recalc skb_change_tail skb_pull_data csum_update set_hash_invalid skb_change_head
		set_hash skb_adjust_room`)
)

func helperIDs(names string) (ids []int32) {
	for name := range strings.FieldsSeq(names) {
		ids = append(ids, linux.HelperByName(name).ID)
	}
	return ids
}

func gatherFacts(funcs []*Func) map[*Func]*funcFacts {
	facts := make(map[*Func]*funcFacts, len(funcs))
	callers := map[*Func][]*Func{}
	var queue []*Func
	for _, f := range funcs {
		own := &funcFacts{context: unknownType}
		facts[f] = own
		if f.Err != nil {
			continue
		}
		for _, i := range f.Code {
			own.context = firstKnown(own.context, contextNeededBy(i))
			switch {
			case i.Ref == nil:
				own.redirects = own.redirects || i.IsCall() && i.Imm == redirectHelper
			case i.Ref.Func != nil:
				callers[i.Ref.Func] = append(callers[i.Ref.Func], f)
			case i.Ref.Map != nil && i.Ref.Map.Kind == ir.MapProgArray:
				own.programArrays = append(own.programArrays, i.Ref.Map)
			}
		}
		if own.context != unknownType {
			queue = append(queue, f)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, caller := range callers[queue[0]] {
			if facts[caller].context == unknownType {
				facts[caller].context, queue = facts[queue[0]].context, append(queue, caller)
			}
		}
	}
	// This says something only of an entry point, so callers do not inherit it.
	for f, own := range facts {
		if own.context == unknownType && f.Err == nil {
			own.context = contextByPacketPointer(f.Code)
		}
	}
	return facts
}

func contextNeededBy(i Instruction) ir.ProgramType {
	isHelper := i.IsCall() && i.Ref == nil
	switch {
	case isHelper && slices.Contains(xdpHelpers, i.Imm):
		return ir.ProgramXDP
	case isHelper && slices.Contains(skbHelpers, i.Imm), i.Op.Class() == isa.ClassLoad && i.Op != isa.OpLoadWide:
		return ir.ProgramTC
	}
	return unknownType
}

// contextByPacketPointer looks for a 32-bit field of the context that is used as
// an address. That works only for the field "data", which Linux widens, and its
// offset tells the two contexts apart. The scan ignores jumps: a program
// fetches the pointer near its start.
func contextByPacketPointer(code []Instruction) ir.ProgramType {
	type value uint8
	const (
		other value = iota
		context
		xdpData
		skbData
	)
	dataAt := map[int16]value{0: xdpData, 76: skbData}
	regs := [isa.R10 + 1]value{isa.R1: context}
	for _, i := range code {
		switch class := i.Op.Class(); {
		case class == isa.ClassLoadX && regs[i.Src] == xdpData:
			return ir.ProgramXDP
		case class == isa.ClassLoadX && regs[i.Src] == skbData:
			return ir.ProgramTC
		case class == isa.ClassLoadX && regs[i.Src] == context && i.Op.Size() == 4:
			regs[i.Dst] = dataAt[i.Offset]
		case class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUMov && i.Op.FromRegister():
			regs[i.Dst] = regs[i.Src]
		case class == isa.ClassALU64 && i.Op.ALUOp() == isa.ALUAdd && regs[i.Dst] != context:
		case class <= isa.ClassLoadX || class == isa.ClassALU || class == isa.ClassALU64:
			regs[i.Dst] = other
		case class == isa.ClassJump && !i.IsJump():
			clear(regs[:isa.R6])
		}
	}
	return unknownType
}
