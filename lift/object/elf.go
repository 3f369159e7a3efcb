package object

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/btffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

// An elfReader builds an Object from an ELF file, in the steps of readELF.
type elfReader struct {
	*Object
	data  []byte
	opts  Options
	file  *elffile.File
	types *btffile.Types
	ext   *btffile.Ext
	host  *hostSymbols

	code       map[*elffile.Section]*codeSection
	tableJumps map[*Instruction]isa.Register
	starts     []*funcStart // of Funcs
	sections   map[*elffile.Section]*ir.Section
	loose      map[string]*Ref        // kconfig and common variables, which lie in no section of the file
	made       map[string]*ir.Section // the sections that hold those
	dataNames  nameSet
	dataSize   uint64
	mapAt      map[place]*ir.Map
	pointers   []pointer          // in data
	slots      []programSlot      // in program arrays
	iproute2   map[uint32]*ir.Map // maps by their id; nil unless the object is written for iproute2

	lostReferences bool   // the object is stripped, and it is not known what calls what
	windowsSign    string // what shows that it is for eBPF for Windows
}

// A place is an offset in a section.
type place struct {
	section *elffile.Section
	offset  uint64
}

func readELF(data []byte, opts Options) (*Object, error) {
	file, err := elffile.Parse(data)
	if err != nil {
		return nil, err
	}
	r := &elfReader{
		Object: &Object{Decls: ir.Decls{BigEndian: isBigEndian(file.Order)}, ELF: data},
		data:   data, opts: opts, file: file, types: &btffile.Types{}, ext: &btffile.Ext{},
		code:       map[*elffile.Section]*codeSection{},
		tableJumps: map[*Instruction]isa.Register{},
		sections:   map[*elffile.Section]*ir.Section{},
		loose:      map[string]*Ref{},
		made:       map[string]*ir.Section{},
		dataNames:  nameSet{},
		mapAt:      map[place]*ir.Map{},
	}
	r.host = newHostSymbols(&r.Decls)
	if s := file.Section("license"); s != nil {
		license, _, _ := bytes.Cut(s.Data, []byte{0})
		r.License = string(license)
	}
	for _, step := range []func() error{
		r.readBTF,
		r.unfoldAddends,
		r.readCode,
		r.noteWindows,
		r.readMaps,
		r.readData,
		r.readArena,
		r.readStripped,
		r.relocateCode,
		r.resolvePointers,
		r.splitCode,
		r.readDWARF,
		r.relocateCORE,
		r.lowerTableJumps,
		r.findPrograms,
		r.storePointers,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.fillProgramArrays()
	r.fillTaggedSlots()
	assignTypes(r.Object, r.iproute2 != nil)
	if err := r.renumberWindowsHelpers(); err != nil {
		return nil, err
	}
	r.warnOfUnsizedMaps()
	return r.Object, r.overrideTypes(opts)
}

// readBTF reads the types and the source lines. Code can be translated without
// them, so damage is an error only if maps or CO-RE depend on what is lost.
func (r *elfReader) readBTF() error {
	section := r.file.Section(".BTF")
	if section == nil {
		return nil
	}
	types, err := btffile.ReadTypes(section.Data, r.file.Order)
	if err != nil {
		return r.tolerate(fmt.Errorf("section .BTF: %w", err), r.file.Section(btfMapsSection) != nil && !r.opts.Partial || errors.Is(err, btffile.ErrLimit))
	}
	r.types = types
	for _, name := range slices.Sorted(maps.Keys(types.Structs)) {
		r.Structs = append(r.Structs, types.Structs[name])
	}
	section = r.file.Section(".BTF.ext")
	if section == nil {
		return nil
	}
	ext, err := types.ReadExt(section.Data, r.file.Order)
	if err != nil {
		return r.tolerate(fmt.Errorf("section .BTF.ext: %w", err), false)
	}
	r.ext = ext
	return nil
}

func (r *elfReader) tolerate(err error, needed bool) error {
	if needed || r.opts.TargetBTF != nil {
		return err
	}
	r.Warnings = append(r.Warnings, text.Clean(err.Error())+"; going on without it")
	return nil
}
