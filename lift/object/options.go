package object

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Options settles what an input does not say. The zero value detects everything.
type Options struct {
	// Format is one of [Formats], or empty to find it from the content.
	Format string

	// Type is one of [Types], or empty. It selects the context of every eBPF
	// program in the input, or the rules of a classic filter.
	Type string

	// ByteOrder is that of bare bytecode or assembly, and what C is compiled
	// for. An ELF object states its own. For [CompileFilter] it is that of the
	// capture, which the header of the link type NULL is in.
	ByteOrder binary.ByteOrder

	// TargetBTF is what CO-RE relocations are resolved against. Without it
	// an object keeps its own offsets.
	TargetBTF *btf.Spec

	// CFlags are passed to clang after the defaults, which they override.
	CFlags []string

	// LinkType is the link layer for [CompileFilter]: a name such as EN10MB,
	// which is the default, or a LINKTYPE_ number.
	LinkType string

	// Override names built-in helpers and kfuncs that the host may bind, such
	// as "map_update_elem". A helper's name may have the prefix bpf_.
	Override []string

	// OwnHelpers leaves every helper id to the host, and gives none the meaning
	// that it has in Linux. Programs for uBPF and rbpf expect that.
	OwnHelpers bool

	// Member chooses among the objects in a host executable, or the filters in
	// a dump: by a number from 1, or by the name of a program or process.
	Member string

	// MapSettings fill in or replace parts of the definitions of an object's maps.
	MapSettings []MapSetting

	// Partial accepts an input that can be looked at but not faithfully run,
	// such as a stripped object. [Object.Missing] then says what it lacks.
	Partial bool
}

const (
	formatELF     = "elf"
	formatRaw     = "raw"
	formatHex     = "hex"
	formatAsm     = "asm"
	formatClassic = "classic"
	formatC       = "c"
)

// Formats returns the values of [Options.Format].
func Formats() []string {
	return []string{formatELF, formatRaw, formatHex, formatAsm, formatClassic, formatC}
}

var (
	ebpfTypes = map[string]ir.ProgramType{
		"bytes": ir.ProgramBytes, "other": ir.ProgramOther, "xdp": ir.ProgramXDP, "tc": ir.ProgramTC,
		"socket": ir.ProgramSocket, "cgroup_skb": ir.ProgramCgroupSKB, "skb": ir.ProgramOtherSKB,
	}
	classicTypes = map[string]ir.ProgramType{
		"pcap": ir.ProgramPcap, "socket": ir.ProgramClassicSocket, "seccomp": ir.ProgramSeccomp,
	}
)

// Types returns the values of [Options.Type].
func Types() []string {
	names := slices.Concat(sortedKeys(ebpfTypes), sortedKeys(classicTypes))
	slices.Sort(names)
	return slices.Compact(names)
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// Validate reports a Format, Type or LinkType that does not exist.
func (o Options) Validate() error {
	if o.Format != "" && !slices.Contains(Formats(), o.Format) {
		return fmt.Errorf("unknown format %q; the formats are %s", o.Format, strings.Join(Formats(), ", "))
	}
	if o.Type != "" && !slices.Contains(Types(), o.Type) {
		return fmt.Errorf("unknown type %q; the types are %s", o.Type, strings.Join(Types(), ", "))
	}
	_, err := linktype.Parse(o.LinkType)
	return err
}

// typeAmong returns what Type means for one of the two instruction sets.
func (o Options) typeAmong(types map[string]ir.ProgramType, what string) (ir.ProgramType, error) {
	t, ok := types[o.Type]
	if !ok {
		return 0, fmt.Errorf("--type %s does not apply to %s, whose types are %s", o.Type, what, strings.Join(sortedKeys(types), ", "))
	}
	return t, nil
}
