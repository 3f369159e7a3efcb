package runner

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// row is an entry of a map, or a variable of a section, for people to read.
// Few of a large map's rows are shown, so each is decoded only when asked for.
type row struct{ key, value func() string }

var indexType = &btf.Int{Size: 4}

// entryRows takes the entries of a map or of a section that d declares.
func entryRows(d *ir.Decls, name string, entries []wire.Entry) (rows []row) {
	decoded := func(t btf.Type, data []byte) func() string {
		return func() string { return ctext.Format(t, data, d.BigEndian) }
	}
	m, section := mapsfile.Find(d, name)
	if m == nil {
		data := entries[0].Value
		for _, v := range section.Vars {
			if v.Offset >= 0 && v.Size > 0 && v.Size <= len(data)-v.Offset {
				rows = append(rows, row{func() string { return text.Clean(v.Name) }, decoded(v.Type, data[v.Offset:][:v.Size])})
			}
		}
		if len(rows) > 0 {
			return rows
		}
		m = &ir.Map{Kind: ir.MapArray}
	}
	keyType := m.Key
	if mapkind.Of(m).Storage == mapkind.Array {
		if keyType == nil {
			keyType = indexType
		}
		if !d.BigEndian {
			entries = slices.SortedFunc(slices.Values(entries), compareLittleEndianKeys)
		}
	}
	for _, e := range entries {
		rows = append(rows, row{decoded(keyType, e.Key), decoded(m.Value, e.Value)})
	}
	return rows
}

func compareLittleEndianKeys(a, b wire.Entry) int {
	return cmp.Compare(binary.LittleEndian.Uint32(a.Key), binary.LittleEndian.Uint32(b.Key))
}
