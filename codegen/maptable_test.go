package codegen

import (
	"cmp"
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
)

// MapTable is the generated part of docs/maps.md.
func MapTable() string {
	table := "\n## Supported kinds\n\n| Number | Linux type | Constructor | Go type | In generated code |\n| --- | --- | --- | --- | --- |\n"
	for number, kind := range mapkind.All() {
		raw := "RawMap"
		if kind.Raw != "" {
			raw = "*" + kind.Raw
		}
		table += fmt.Sprintf("| %d | `%s` | `New%s` | `%s` | `%s` |\n", number, kind.Linux, kind.Name, raw, cmp.Or(string(kind.Host), raw))
	}
	return table
}
