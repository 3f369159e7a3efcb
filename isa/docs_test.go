package isa

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/doctest"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/instructions.md")

func extendedTable() string {
	operands := strings.NewReplacer("Z", "0", "I", "imm", "U", "imm", "N", "off", "W", "imm64",
		"O", " + off", "A", " + imm", "J", "+off", "L", "+imm", "|", `\|`)
	table := "\n## eBPF\n\n| Opcode | Group | Forms |\n| --- | --- | --- |\n"
	for op, all := range forms {
		byGroup := map[Group][]string{}
		for _, f := range all {
			byGroup[f.group] = append(byGroup[f.group], "`"+operands.Replace(f.syntax)+"`")
		}
		for _, group := range slices.Sorted(maps.Keys(byGroup)) {
			table += fmt.Sprintf("| 0x%02x | %s | %s |\n", op, group, strings.Join(byGroup[group], ", "))
		}
	}
	return table
}

func classicTable() string {
	operands := strings.NewReplacer("D", "k", "H", "k", "T", "target")
	byMnemonic := map[string][]string{}
	for _, op := range slices.Sorted(maps.Keys(classicForms)) {
		f := classicForms[op]
		text := strings.TrimSpace(f.mnemonic + " " + operands.Replace(f.operand))
		byMnemonic[f.mnemonic] = append(byMnemonic[f.mnemonic], fmt.Sprintf("`%s` (0x%02x)", text, uint16(op)))
	}
	table := "\n## Classic BPF\n\n| Mnemonic | Forms and opcodes |\n| --- | --- |\n"
	for _, mnemonic := range slices.Sorted(maps.Keys(byMnemonic)) {
		table += fmt.Sprintf("| `%s` | %s |\n", mnemonic, strings.Join(byMnemonic[mnemonic], ", "))
	}
	return table + "\nUnder `--type socket` there are also the ancillary loads\n`" + strings.Join(ancillaryNames, "`, `") + "`.\n"
}

func TestDocsAreFresh(t *testing.T) {
	doctest.Check(t, "../docs/instructions.md", extendedTable()+classicTable(), *update)
}
