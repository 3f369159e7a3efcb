package notation

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/isa"
)

var (
	// A record is between braces or in a macro, and may follow its type.
	record = regexp.MustCompile(`^(?:(?:\(struct\s+sock_filter\)|(?:\w+\.)?(?:RawInstruction|SockFilter))?\s*\{([^{}]*)\}|BPF_(STMT|JUMP)\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\))`)
	// What may stand directly before the first record: the array's brace, or nothing.
	opening     = regexp.MustCompile(`(?:^|\{)\s*(?:\(struct\s+sock_filter\)|(?:\w+\.)?(?:RawInstruction|SockFilter))?\s*$`)
	seccompData = regexp.MustCompile(`offsetof\s*\(\s*struct\s+seccomp_data\s*,\s*([\w\[\]]+)\s*\)`)
)

// readRecords reads the first array of instructions in C or Go source. It
// refuses any element that it does not understand, such as a macro of the
// user's own, because leaving one out would change the filter.
func readRecords(code string) ([]isa.ClassicInstruction, error) {
	start := recordStart.FindStringIndex(code)[0]
	rest := code[start:]
	fail := func(err error) ([]isa.ClassicInstruction, error) {
		return nil, fmt.Errorf("line %d: %w", 1+strings.Count(code[:len(code)-len(rest)], "\n"), err)
	}
	if !opening.MatchString(code[:start]) {
		return fail(errors.New("what comes before this instruction is not one; expand macros, or export the filter as numbers"))
	}
	var filter []isa.ClassicInstruction
	for rest != "" && rest[0] != '}' {
		m := record.FindStringSubmatch(rest)
		if m == nil {
			line, _, _ := strings.Cut(rest, "\n")
			return fail(fmt.Errorf("%.60q is not an instruction", line))
		}
		i, err := readRecord(m[2], m[1]+m[3])
		if err != nil {
			return fail(err)
		}
		filter = append(filter, i)
		rest = strings.TrimLeft(rest[len(m[0]):], ", \t\n")
	}
	if rest == "" && strings.Contains(code[:start], "{") {
		return fail(errors.New("the array is not closed; is the text cut off?"))
	}
	if recordStart.MatchString(rest) {
		return fail(errors.New("a second filter follows this one; give one at a time"))
	}
	return filter, nil
}

var fieldPositions = map[string]int{"op": 0, "code": 0, "jt": 1, "jf": 2, "k": 3}

func readRecord(macro, body string) (isa.ClassicInstruction, error) {
	body = seccompData.ReplaceAllString(body, "seccomp_data.$1")
	fields := strings.Split(strings.TrimSuffix(strings.TrimSpace(body), ","), ",")
	switch {
	case macro == "STMT" && len(fields) == 2:
		fields = []string{fields[0], "0", "0", fields[1]}
	case macro == "JUMP" && len(fields) == 4:
		fields = []string{fields[0], fields[2], fields[3], fields[1]}
	case macro != "":
		return isa.ClassicInstruction{}, fmt.Errorf("BPF_%s does not take %d arguments", macro, len(fields))
	case strings.ContainsAny(body, ":="):
		keyed := []string{"0", "0", "0", "0"}
		for _, field := range fields {
			key, value, _ := strings.Cut(strings.Replace(field, "=", ":", 1), ":")
			at, ok := fieldPositions[strings.ToLower(strings.Trim(key, ". \t\n"))]
			if !ok {
				return isa.ClassicInstruction{}, fmt.Errorf("an instruction has no field %.40q", strings.TrimSpace(key))
			}
			keyed[at] = value
		}
		fields = keyed
	}
	return fromFields(fields, evaluate)
}

// evaluate computes numbers and constants joined by "+" and "|", as C does.
func evaluate(expression string) (int64, error) {
	expression = strings.TrimSpace(expression)
	if strings.HasPrefix(expression, "(") && strings.HasSuffix(expression, ")") {
		expression = expression[1 : len(expression)-1]
	}
	var result int64
	for alternative := range strings.SplitSeq(expression, "|") {
		var sum int64
		for term := range strings.SplitSeq(alternative, "+") {
			term = strings.TrimSpace(term)
			value, known := constants[strings.TrimPrefix(term, "unix.")]
			if !known {
				var err error
				value, err = parseNumber(strings.TrimRight(term, "uUlL"), 0)
				if err != nil {
					return 0, fmt.Errorf("%.40q is neither a number nor a constant of BPF; write its value", term)
				}
			}
			sum += value
		}
		result |= sum
	}
	return result, nil
}

// constants are those of Linux's headers that are the same on every architecture.
var constants = map[string]int64{
	"BPF_LD": 0, "BPF_LDX": 1, "BPF_ST": 2, "BPF_STX": 3, "BPF_ALU": 4, "BPF_JMP": 5, "BPF_RET": 6, "BPF_MISC": 7,
	"BPF_W": 0, "BPF_H": 8, "BPF_B": 0x10, "BPF_K": 0, "BPF_X": 8, "BPF_A": 0x10, "BPF_TAX": 0, "BPF_TXA": 0x80,
	"BPF_IMM": 0, "BPF_ABS": 0x20, "BPF_IND": 0x40, "BPF_MEM": 0x60, "BPF_LEN": 0x80, "BPF_MSH": 0xa0,
	"BPF_ADD": 0, "BPF_SUB": 0x10, "BPF_MUL": 0x20, "BPF_DIV": 0x30, "BPF_OR": 0x40, "BPF_AND": 0x50,
	"BPF_LSH": 0x60, "BPF_RSH": 0x70, "BPF_NEG": 0x80, "BPF_MOD": 0x90, "BPF_XOR": 0xa0,
	"BPF_JA": 0, "BPF_JEQ": 0x10, "BPF_JGT": 0x20, "BPF_JGE": 0x30, "BPF_JSET": 0x40,

	"SKF_AD_OFF": -0x1000, "SKF_NET_OFF": -0x100000, "SKF_LL_OFF": -0x200000,
	"SKF_AD_PROTOCOL": 0, "SKF_AD_PKTTYPE": 4, "SKF_AD_IFINDEX": 8, "SKF_AD_NLATTR": 12, "SKF_AD_NLATTR_NEST": 16,
	"SKF_AD_MARK": 20, "SKF_AD_QUEUE": 24, "SKF_AD_HATYPE": 28, "SKF_AD_RXHASH": 32, "SKF_AD_CPU": 36,
	"SKF_AD_ALU_XOR_X": 40, "SKF_AD_VLAN_TAG": 44, "SKF_AD_VLAN_TAG_PRESENT": 48, "SKF_AD_PAY_OFFSET": 52,
	"SKF_AD_RANDOM": 56, "SKF_AD_VLAN_TPID": 60,

	"SECCOMP_RET_KILL_PROCESS": 0x80000000, "SECCOMP_RET_KILL_THREAD": 0, "SECCOMP_RET_KILL": 0,
	"SECCOMP_RET_TRAP": 0x30000, "SECCOMP_RET_ERRNO": 0x50000, "SECCOMP_RET_USER_NOTIF": 0x7fc00000,
	"SECCOMP_RET_TRACE": 0x7ff00000, "SECCOMP_RET_LOG": 0x7ffc0000, "SECCOMP_RET_ALLOW": 0x7fff0000,
	"AUDIT_ARCH_X86_64": 0xc000003e, "AUDIT_ARCH_I386": 0x40000003, "AUDIT_ARCH_AARCH64": 0xc00000b7,

	"seccomp_data.nr": 0, "seccomp_data.arch": 4, "seccomp_data.instruction_pointer": 8,
	"seccomp_data.args[0]": 16, "seccomp_data.args[1]": 24, "seccomp_data.args[2]": 32,
	"seccomp_data.args[3]": 40, "seccomp_data.args[4]": 48, "seccomp_data.args[5]": 56,
}
