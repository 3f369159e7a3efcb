package object

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
)

// relocateCORE rewrites offsets, sizes and tests of existence for the target's
// types. Without a target the instructions are already right: the compiler
// filled them in from the object's own.
func (r *elfReader) relocateCORE() (err error) {
	if r.opts.TargetBTF == nil || !r.ext.HasCORE {
		return nil
	}
	defer btffile.Recover(&err)
	// Only cilium/ebpf's own loader can make the records that it resolves.
	local, ext, err := btf.LoadSpecAndExtInfosFromReader(bytes.NewReader(r.data))
	if err != nil {
		return fmt.Errorf("CO-RE: %w", err)
	}
	records := map[btffile.Place]*btf.CORERelocation{}
	for section, list := range ext.CORERelos {
		for _, record := range list {
			records[btffile.Place{Section: section, Offset: uint32(record.Offset.Bytes())}] = record.Relo
		}
	}
	for _, f := range r.Funcs {
		var sites []*Instruction
		var relos []*btf.CORERelocation
		for n, i := range f.Code {
			if relo := records[extPlace(f.Section, i.Index)]; relo != nil {
				sites, relos = append(sites, &f.Code[n]), append(relos, relo)
			}
		}
		if f.Err != nil || len(sites) == 0 {
			continue
		}
		fixups, err := btf.CORERelocate(relos, []*btf.Spec{r.opts.TargetBTF}, r.file.Order, local.TypeID)
		if err != nil {
			f.Err = f.errorAt(sites[0].Index, fmt.Errorf("CO-RE: %w", err))
		}
		for n := 0; n < len(fixups) && f.Err == nil; n++ {
			if err := applyFixup(sites[n], &fixups[n], relos[n]); err != nil {
				f.Err = f.errorAt(sites[n].Index, fmt.Errorf("CO-RE: %w", err))
			}
		}
	}
	return nil
}

// applyFixup stands in for COREFixup.Apply, which refuses to run outside Linux.
// A fixup shows its result only as text: "kind=poison" or "kind=local->target".
func applyFixup(i *Instruction, fixup *btf.COREFixup, relo *btf.CORERelocation) error {
	kind, result, _ := strings.Cut(fixup.String(), "=")
	if result == "poison" {
		i.Ref = &Ref{Poison: fmt.Sprintf("the target's BTF cannot satisfy %s", shown(relo.String()))}
		return nil
	}
	_, target, _ := strings.Cut(result, "->")
	value, err := strconv.ParseUint(target, 10, 64)
	if err != nil {
		return err
	}
	switch class := i.Op.Class(); {
	case i.Op == isa.OpLoadWide && i.Ref == nil:
		i.Imm, i.NextImm = int32(value), int32(value>>32)
	case (class == isa.ClassLoadX || class == isa.ClassStore || class == isa.ClassStoreX) && value <= math.MaxInt16:
		i.Offset = int16(value)
	case (class == isa.ClassALU || class == isa.ClassALU64) && !i.Op.FromRegister() && (value <= math.MaxUint32 || int64(value) == int64(int32(value))):
		i.Imm = int32(value)
	default:
		return fmt.Errorf("%q cannot hold the %s %d", i.Instruction, kind, value)
	}
	return i.Validate()
}
