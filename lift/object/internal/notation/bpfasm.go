package notation

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/isa"
)

var (
	asmLabel     = regexp.MustCompile(`^([A-Za-z_]\w*)\s*:`)
	blockComment = regexp.MustCompile(`(?s)/\*.*?\*/`)
)

// extensions has tcpdump's name for each load that bpf_asm calls otherwise, or alike.
var extensions = map[string]string{
	"proto": "proto", "pto": "proto", "type": "type", "ifidx": "ifidx", "ifx": "ifidx", "nla": "nla", "nlan": "nlan",
	"mark": "mark", "queue": "queue", "q": "queue", "hatype": "hatype", "hat": "hatype", "rxhash": "rxhash", "rxh": "rxhash",
	"cpu": "cpu", "vlan_tci": "vlan_tci", "vlan_avail": "vlanp", "vlan_pr": "vlanp", "poff": "poff", "rand": "random", "vlan_tpid": "vlan_tpid",
}

// negatedJumps are those that bpf_asm writes by swapping the targets of another.
var negatedJumps = map[string]string{"jne": "jeq", "jneq": "jeq", "jlt": "jge", "jle": "jgt"}

// assembleListing reads the source of Linux's bpf_asm, which has labels, by
// rewriting each line as tcpdump -d would print it. Such lines pass unchanged.
func assembleListing(text string) ([]isa.ClassicInstruction, error) {
	text = blockComment.ReplaceAllStringFunc(text, func(comment string) string { return " " + strings.Repeat("\n", strings.Count(comment, "\n")) })
	lines := strings.Split(text, "\n")
	labels, index := map[string]int{}, 0
	for n := range lines {
		lines[n] = withoutComment(lines[n])
		for m := asmLabel.FindStringSubmatch(lines[n]); m != nil; m = asmLabel.FindStringSubmatch(lines[n]) {
			if _, taken := labels[m[1]]; taken {
				return nil, fmt.Errorf("line %d: label %.40q is defined twice", n+1, m[1])
			}
			labels[m[1]], lines[n] = index, strings.TrimSpace(lines[n][len(m[0]):])
		}
		if lines[n] != "" {
			index++
		}
	}
	index = 0
	for n, line := range lines {
		if line == "" {
			continue
		}
		var err error
		lines[n], err = asTcpdumpPrints(line, index, labels)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", n+1, err)
		}
		index++
	}
	return isa.AssembleClassic(strings.Join(lines, "\n"))
}

// withoutComment keeps a "#" that marks a constant.
func withoutComment(line string) string {
	for _, marker := range []string{";", "//", "# "} {
		line, _, _ = strings.Cut(line, marker)
	}
	line = strings.TrimSpace(line)
	if strings.HasPrefix(line, "#") {
		return ""
	}
	return line
}

func asTcpdumpPrints(line string, index int, labels map[string]int) (string, error) {
	mnemonic := strings.Fields(line)[0]
	operand := strings.TrimSpace(strings.ReplaceAll(line[len(mnemonic):], "%", ""))
	mnemonic = strings.ToLower(mnemonic)
	name := strings.ToLower(strings.TrimPrefix(operand, "#"))
	switch isLoad := strings.HasPrefix(mnemonic, "ld"); {
	case mnemonic[0] == 'j' && (strings.Contains(operand, ",") || asmLabel.MatchString(operand+":")):
		return jumpByNumbers(mnemonic, strings.Split(operand, ","), index, labels)
	case mnemonic == "ldi" || mnemonic == "ldxi":
		return strings.TrimSuffix(mnemonic, "i") + " #" + name, nil
	case isLoad && name == "len":
		return mnemonic + " #pktlen", nil
	case isLoad && extensions[name] != "":
		return mnemonic + " [" + extensions[name] + "]", nil
	case mnemonic == "ldx" && strings.Contains(operand, "*"):
		mnemonic = "ldxb"
	}
	return mnemonic + " " + operand, nil
}

func jumpByNumbers(mnemonic string, operands []string, index int, labels map[string]int) (string, error) {
	value, isAlways := "", mnemonic == "ja" || mnemonic == "jmp"
	if !isAlways {
		value, operands = operands[0], operands[1:]
	}
	if len(operands) == 0 || len(operands) > 2 || isAlways && len(operands) > 1 {
		return "", fmt.Errorf("%.20s does not take %d labels", mnemonic, len(operands))
	}
	targets := []int{index + 1, index + 1}
	for n, label := range operands {
		target, defined := labels[strings.TrimSpace(label)]
		if !defined {
			return "", fmt.Errorf("label %.40q is not defined", strings.TrimSpace(label))
		}
		targets[n] = target
	}
	if isAlways {
		return fmt.Sprint("ja ", targets[0]), nil
	}
	if plain := negatedJumps[mnemonic]; plain != "" {
		mnemonic = plain
		slices.Reverse(targets)
	}
	return fmt.Sprintf("%s %s jt %d jf %d", mnemonic, value, targets[0], targets[1]), nil
}
