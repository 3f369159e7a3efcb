package btffile

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/core"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

// Place is a byte offset in a named section of code.
type Place struct {
	Section string
	Offset  uint32
}

// Ext is the content of a .BTF.ext section. Its zero value has no records.
type Ext struct {
	Funcs map[Place]*btf.Func
	Lines map[Place]*ir.Line // nil where the compiler says that no line applies
	CORE  []Relocation

	Columns map[Place]int // as in ir.Pos
}

// Relocation is a CO-RE relocation with the place of its instruction.
type Relocation struct {
	Place
	core.Relocation
}

// ReadExt decodes a .BTF.ext section that belongs to the types.
func (t *Types) ReadExt(data []byte, order binary.ByteOrder) (*Ext, error) {
	ext := &Ext{Funcs: map[Place]*btf.Func{}, Lines: map[Place]*ir.Line{}, Columns: map[Place]int{}}
	type lineKey struct{ file, number uint32 }
	lines := map[lineKey]*ir.Line{}
	readFunc := func(at Place, record []byte) {
		typ, _ := t.spec.TypeByID(btf.TypeID(order.Uint32(record[4:])))
		if fn, ok := typ.(*btf.Func); ok {
			ext.Funcs[at] = fn
		}
	}
	readLine := func(at Place, record []byte) {
		const columnBits = 10
		key := lineKey{order.Uint32(record[4:]), order.Uint32(record[12:]) >> columnBits}
		text := elffile.Name(t.strings, order.Uint32(record[8:]))
		if lines[key] == nil && key.number != 0 {
			path := elffile.Name(t.strings, key.file)
			lines[key] = &ir.Line{
				File:   path[strings.LastIndexAny(path, `/\`)+1:],
				Path:   path,
				Number: int(key.number),
				Text:   strings.TrimSpace(text),
			}
		}
		ext.Lines[at] = lines[key]
		indent := len(text) - len(strings.TrimLeftFunc(text, unicode.IsSpace))
		column := int(order.Uint32(record[12:])%(1<<columnBits)) - indent
		if lines[key] != nil && column > 0 && column <= len(lines[key].Text) {
			ext.Columns[at] = column
		}
	}
	readRelocation := func(at Place, record []byte) {
		r := core.Relocation{
			TypeID: btf.TypeID(order.Uint32(record[4:])),
			Access: elffile.Name(t.strings, order.Uint32(record[8:])),
			Kind:   core.Kind(order.Uint32(record[12:])),
		}
		r.Type, _ = t.spec.TypeByID(r.TypeID) // package core reports a type that is missing
		ext.CORE = append(ext.CORE, Relocation{at, r})
	}
	for _, table := range []struct {
		position, recordSize uint64
		read                 func(Place, []byte)
	}{{8, 8, readFunc}, {16, 16, readLine}, {24, 16, readRelocation}} {
		content, err := part(data, order, table.position)
		if err != nil {
			return nil, err
		}
		if !t.eachRecord(content, order, table.recordSize, table.read) {
			return nil, errors.New("a table of records is malformed")
		}
	}
	return ext, nil
}

// eachRecord walks a table: the size of its records, and then for each section
// a name, a count and the records. It reports whether the table is well formed.
func (t *Types) eachRecord(table []byte, order binary.ByteOrder, leastSize uint64, read func(Place, []byte)) bool {
	if len(table) <= 4 {
		return true
	}
	size := uint64(order.Uint32(table))
	for table = table[4:]; len(table) >= 8; {
		section := elffile.Name(t.strings, order.Uint32(table))
		records, ok := elffile.Part(table, 8, size*uint64(order.Uint32(table[4:])))
		if !ok || size < leastSize {
			return false
		}
		table = table[8+len(records):]
		for ; len(records) > 0; records = records[size:] {
			read(Place{section, order.Uint32(records)}, records)
		}
	}
	return len(table) == 0
}
