package codegen

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// MapTable is the generated part of docs/maps.md.
func MapTable() string {
	words := strings.NewReplacer("PerCPU", "Percpu", "LRU", "Lru", "LPM", "Lpm",
		"DevMap", "Devmap", "CPUMap", "Cpumap", "XSKMap", "Xskmap", "RingBuf", "Ringbuf")
	table := "\n## Supported kinds\n\n| Number | Linux type | Constructor | Go type | In generated code |\n| --- | --- | --- | --- | --- |\n"
	for _, number := range slices.Sorted(maps.Keys(mapKinds)) {
		kind := mapKinds[number]
		linux := strings.ToUpper(regexp.MustCompile(`\B[A-Z]`).ReplaceAllString(words.Replace(kind.name), "_$0"))
		raw := "RawMap"
		if kind.raw != "" {
			raw = "*" + kind.raw
		}
		table += fmt.Sprintf("| %d | `%s` | `New%s` | `%s` | `%s` |\n", number, linux, kind.name, raw, cmp.Or(kind.typed, raw))
	}
	return table
}
