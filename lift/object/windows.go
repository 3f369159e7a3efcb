package object

import (
	"fmt"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// eBPF for Windows writes the same objects as Linux, with other numbers in them.
var (
	windowsSections = []string{"bind", "cgroup/recv_accept4", "cgroup/recv_accept6", "sample_ext", "xdp_test", "netevent_monitor", "process"}
	windowsStructs  = []string{"_ebpf_map_definition_in_file", "_bind_md", "_process_md", "_sample_program_context"}

	// windowsHelpers has the names by id. Linux has the same function under most.
	windowsHelpers = []string{
		1: "map_lookup_elem", "map_update_elem", "map_delete_elem", "map_lookup_and_delete_elem", "tail_call",
		"get_prandom_u32", "ktime_get_boot_ns", "get_smp_processor_id", "ktime_get_ns", "csum_diff", "ringbuf_output",
		"trace_printk", "trace_printk", "trace_printk", "trace_printk", "map_push_elem", "map_pop_elem", "map_peek_elem",
	}
	windowsMapKinds = []ir.MapKind{
		0, ir.MapHash, ir.MapArray, ir.MapProgArray, ir.MapPerCPUHash, ir.MapPerCPUArray, ir.MapHashOfMaps, ir.MapArrayOfMaps,
		ir.MapLRUHash, ir.MapLPMTrie, ir.MapQueue, ir.MapLRUPerCPUHash, ir.MapStack, ir.MapRingBuf,
	}
)

// signOfWindows returns what shows that the object is for eBPF for Windows, or "".
// It needs only sections, types and instructions, so that maps can be read in its light.
func (r *elfReader) signOfWindows() string {
	for _, name := range windowsStructs {
		if r.types.Structs[name] != nil {
			return "it has the type " + name
		}
	}
	for _, context := range [][2]string{{"bpf_sock_addr", "compartment_id"}, {"_bpf_sock_ops", "compartment_id"}} {
		if s := r.types.Structs[context[0]]; s != nil && slices.ContainsFunc(s.Members, func(m btf.Member) bool { return m.Name == context[1] }) {
			return "its " + context[0] + " has a " + context[1]
		}
	}
	if s := r.types.Structs["xdp_md"]; s != nil && len(s.Members) > 0 && s.Members[0].Name == "data" {
		if _, isPointer := btf.As[*btf.Pointer](s.Members[0].Type); isPointer {
			return "its xdp_md holds pointers"
		}
	}
	for _, name := range windowsSections {
		if r.code[r.file.Section(name)] != nil && r.opts.Type == "" {
			return "it has a section " + name + " (if it is for Linux, give its --type)"
		}
	}
	return ""
}

// noteWindows runs before the maps are read.
func (r *elfReader) noteWindows() error {
	r.windowsSign = r.signOfWindows()
	return nil
}

// mapKind returns Linux's number for a kind that the object states.
func (r *elfReader) mapKind(stated ir.MapKind) ir.MapKind {
	switch {
	case r.windowsSign == "":
		return stated
	case int(stated) < len(windowsMapKinds):
		return windowsMapKinds[stated]
	}
	return 0
}

// tailCallsAsOnWindows reports whether a program array goes to the helper that is
// tail_call there. Linux's helper of that number takes no arguments.
func tailCallsAsOnWindows(f *Func) bool {
	loaded := false
	for _, i := range f.Code {
		switch {
		case i.IsCall() && loaded && i.Ref == nil && int(i.Imm) == slices.Index(windowsHelpers, "tail_call"):
			return true
		case i.IsCall() || i.Dst == isa.R2:
			loaded = i.Ref != nil && i.Ref.Map != nil && i.Ref.Map.Kind == ir.MapProgArray
		}
	}
	return false
}

func (r *elfReader) signOfWindowsInCode() string {
	const firstOfType, mostOfType = 0x10000, 64 // the helpers that only one type of program has
	callsTypesOwn := func(i Instruction) bool {
		return i.IsCall() && i.Ref == nil && i.Imm >= firstOfType && i.Imm < firstOfType+mostOfType
	}
	for _, p := range r.Programs {
		if typeOfSection(p.Section) != unknownType && slices.ContainsFunc(p.Func.Code, callsTypesOwn) {
			return "it calls a helper whose number is from 65536 on"
		}
	}
	if slices.ContainsFunc(r.Funcs, tailCallsAsOnWindows) {
		return "it makes a tail call as helper 5"
	}
	return ""
}

// renumberWindowsHelpers lets an audit name the helpers. It is no translation:
// the contexts and the results are still those of Windows.
func (r *elfReader) renumberWindowsHelpers() error {
	if r.windowsSign == "" {
		r.windowsSign = r.signOfWindowsInCode()
		for _, m := range r.mapsAndTemplates() {
			m.Kind = r.mapKind(m.Kind)
		}
	}
	if r.windowsSign == "" {
		return nil
	}
	for _, p := range r.Programs {
		p.Type = ir.ProgramOther
	}
	if r.opts.OwnHelpers {
		return nil
	}
	for _, f := range r.Funcs {
		for n := range f.Code {
			r.renumberWindowsCall(&f.Code[n])
		}
	}
	return r.lacks(r.opts, "the object is for eBPF for Windows, as "+r.windowsSign+
		"; its helpers have other numbers than Linux's, which stand in for them unless --own-helpers leaves them to the host")
}

func (r *elfReader) renumberWindowsCall(i *Instruction) {
	if !i.IsCall() || i.Ref != nil {
		return
	}
	name := fmt.Sprint("windows_helper_", uint32(i.Imm))
	if i.Imm > 0 && int(i.Imm) < len(windowsHelpers) {
		name = windowsHelpers[i.Imm]
	}
	if helper := linux.HelperByName(name); helper != nil {
		i.Imm = helper.ID
	} else {
		i.Src, i.Ref = isa.Register(isa.CallBTF), &Ref{Extern: r.externFunc(name)}
	}
}
