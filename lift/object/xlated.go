package object

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

const rewrittenNote = "the kernel has rewritten this code (bpftool prog dump xlated): its context is the kernel's own struct, " +
	"its maps are only ids, and some helpers are inlined or replaced"

var errVerifierLog = errors.New("the input is a verifier log, which follows paths through a program and does not list it; " +
	"give the object, or the output of bpftool prog dump xlated")

// fromXlated reads a dump of a loaded program. A call of the kernel's function
// for a helper becomes that helper again, and any other call an extern.
func fromXlated(dump *notation.Xlated, opts Options) (*Object, error) {
	code, callees := restoreCalls(dump.Code)
	order := binary.ByteOrder(binary.LittleEndian)
	if dump.BigEndian {
		order = binary.BigEndian
	}
	opts.Type = "" // the context is none of those that programs are written for
	o, err := fromBytecode(isa.Encode(code, order), order, opts, func(s *codeSection) ([]*Program, error) {
		annotate(s, dump.Code)
		entry := s.starts[0].Func
		return []*Program{{Name: entry.Name, Type: ir.ProgramOther, Func: entry}}, nil
	})
	if err != nil {
		return nil, err
	}
	for _, e := range o.Externs {
		if e.Kind == ir.ExternFunc && int(uint32(e.ID)) < len(callees) {
			e.Name = callees[e.ID]
		}
	}
	for _, m := range o.Maps {
		m.Name = fmt.Sprint("id", uint32(m.Number))
	}
	return o, o.lacks(opts, rewrittenNote)
}

// restoreCalls returns the names of the externs, by the numbers that it gives them.
func restoreCalls(dump []notation.XlatedInstruction) (code []isa.Instruction, callees []string) {
	numbers := map[string]int32{}
	for _, i := range dump {
		switch helper := helperOfSymbol(i.Callee); {
		case i.Callee == "":
		case helper != nil:
			i.Imm = helper.ID
		default:
			if _, known := numbers[i.Callee]; !known {
				numbers[i.Callee], callees = int32(len(callees)), append(callees, i.Callee)
			}
			i.Src, i.Imm = isa.Register(isa.CallBTF), numbers[i.Callee]
		}
		code = append(code, i.Instruction)
	}
	return code, callees
}

var (
	mapOperation  = regexp.MustCompile(`_((?:lookup|update|delete|push|pop|peek)_elem)$`)
	helperVariant = regexp.MustCompile(`^bpf_(?:xdp_|sk_skb_)?(.*?)(?:_raw_tp|_tp|_pe|_sleepable)?$`)

	renamedHelpers = map[string]string{
		"user_rnd_u32": "get_prandom_u32", "get_raw_cpu_id": "get_smp_processor_id",
		"event_output": "perf_event_output", "skb_event_output": "perf_event_output", "event_output_data": "perf_event_output",
		"for_each_array_elem": "for_each_map_elem", "for_each_hash_elem": "for_each_map_elem",
		"probe_read_compat": "probe_read", "probe_read_compat_str": "probe_read_str",
		"skb_fib_lookup": "fib_lookup",
	}
)

// helperOfSymbol returns the helper that a function of the kernel implements, or nil.
func helperOfSymbol(symbol string) *linux.Helper {
	if m := mapOperation.FindStringSubmatch(symbol); m != nil {
		return linux.HelperByName("map_" + m[1])
	}
	m := helperVariant.FindStringSubmatch(symbol)
	if m == nil {
		return nil
	}
	for _, name := range []string{strings.TrimPrefix(symbol, "bpf_"), m[1], renamedHelpers[m[1]]} {
		if helper := linux.HelperByName(name); helper != nil {
			return helper
		}
	}
	return nil
}

// annotate adds names and source lines. Where the kernel has inlined a look-up,
// the code computes with the map's address, which then stands for its values.
func annotate(s *codeSection, dump []notation.XlatedInstruction) {
	lines := map[ir.Line]*ir.Line{}
	var line *ir.Line
	for n, shown := range dump {
		i := &s.code[n]
		if shown.Function != "" {
			f, _ := s.funcAt(int64(i.Index)) // the index is that of an instruction
			f.Name = shown.Function
		}
		if shown.Source != "" {
			key := ir.Line{Number: shown.Line, Text: shown.Source}
			if shown.File != "" {
				key.File, key.Path = path.Base(shown.File), shown.File
			}
			if lines[key] == nil {
				lines[key] = &key
			}
			line = lines[key]
		}
		i.Line = line
		if i.Ref != nil && i.Ref.Map != nil && useOfWideLoad(s.code[n:]) == usedAsAddress {
			i.Ref.Value = true
		}
	}
}
