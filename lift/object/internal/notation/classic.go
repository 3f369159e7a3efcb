// Package notation reads the ways in which people write bytecode down as text,
// apart from eBPF assembly. Its input has been through textfile.Decode.
package notation

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// MaxInstructions is how many instructions an input may have.
const MaxInstructions = 1_000_000

// ErrTooLong is the error for an input with more than MaxInstructions.
var ErrTooLong = fmt.Errorf("the input has more than the limit of %d instructions", MaxInstructions)

var toolMessage = regexp.MustCompile(`(?i)^(warning: |tcpdump(\.exe)? ?: |reading from file |listening on |dropped privs |[$>] ?(sudo )?(tcpdump|bpftool) )`)

// WithoutToolMessages blanks the lines that tcpdump writes above a filter, and
// the command that was pasted with it.
func WithoutToolMessages(text string) string {
	var blanked strings.Builder
	rest := text
	for line := range strings.Lines(text) {
		code := strings.TrimSpace(line)
		isComment := strings.HasPrefix(code, "#") || strings.HasPrefix(code, "//")
		if code != "" && !isComment && !toolMessage.MatchString(code) {
			break
		}
		blanked.WriteByte('\n')
		rest = rest[len(line):]
	}
	return blanked.String() + rest
}

// head returns enough of the code in text to tell its notation.
func head(text string) string {
	code := strings.TrimSpace(textfile.BlankComments(text))
	return code[:min(len(code), 1<<16)]
}

var (
	listingStart = regexp.MustCompile(`^(?i:\(\d+\)|(?:[a-z_]\w*\s*:\s*)*(?:ld[hbxi]?|ldx[bi]|ret)(?:\s|$))`)
	decimalStart = regexp.MustCompile(`^["']?\d+[ \t]*[,\n]\s*\d+[ \t]+\d+[ \t]+\d+[ \t]+\d+[ \t]*(?:[,\n"']|$)`)
	recordStart  = regexp.MustCompile(`\{(?:[^{},;]+,){3}[^{},;]+,?\s*\}|\{\s*(?:Op|Code):|\{\s*\.code\s*=|\bBPF_(?:STMT|JUMP)\s*\(`)
)

// IsClassic reports whether text starts as a classic filter does.
func IsClassic(text string) bool {
	code := head(text)
	return listingStart.MatchString(code) || decimalStart.MatchString(code) || recordStart.MatchString(code)
}

var (
	functionBody = regexp.MustCompile(`\)\s*\{`)
	sectionName  = regexp.MustCompile(`\bSEC\(|section\(`)
)

// IsBareArray reports whether C source holds an array of sock_filter, and is
// not itself a BPF program.
func IsBareArray(source string) bool {
	code := textfile.BlankComments(source)
	return recordStart.MatchString(code) && !sectionName.MatchString(code) &&
		(strings.Contains(code, "sock_filter") || !functionBody.MatchString(code))
}

// Classic reads a filter as tcpdump -d, -dd or -ddd prints it, in the one-line
// form of iptables, tc and bpf_asm, as bpf_asm's source, or as an array in C or Go.
func Classic(text string) ([]isa.ClassicInstruction, error) {
	switch code := head(text); {
	case strings.Count(text, "\n") > 2*MaxInstructions, strings.Count(text, ",") > 5*MaxInstructions:
		return nil, ErrTooLong // more than any notation needs, so spare the time
	case listingStart.MatchString(code):
		return assembleListing(text)
	case recordStart.MatchString(code):
		return readRecords(textfile.BlankComments(text))
	}
	return readDecimal(textfile.BlankComments(text))
}

// readDecimal reads a count and then four numbers for each instruction, with a
// comma or a new line after each.
func readDecimal(text string) ([]isa.ClassicInstruction, error) {
	var filter []isa.ClassicInstruction
	count, number := -1, 0
	for line := range strings.Lines(text) {
		number++
		for record := range strings.SplitSeq(line, ",") {
			fields := strings.Fields(strings.Trim(record, "\"' \t\n\\"))
			var err error
			switch {
			case len(fields) == 0:
			case count < 0:
				count, err = strconv.Atoi(strings.Join(fields, " "))
				if err != nil || count < 0 {
					err = errors.New("a classic filter in decimal starts with its number of instructions")
				}
			default:
				var i isa.ClassicInstruction
				i, err = fromFields(fields, func(s string) (int64, error) { return parseNumber(s, 10) })
				filter = append(filter, i)
			}
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", number, err)
			}
		}
	}
	if count >= 0 && count != len(filter) {
		return nil, fmt.Errorf("the filter announces %d instructions and has %d", count, len(filter))
	}
	return filter, nil
}

func parseNumber(text string, base int) (int64, error) {
	n, err := strconv.ParseInt(text, base, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return n, nil
}

// fromFields makes an instruction of its code, jt, jf and k.
func fromFields(fields []string, value func(string) (int64, error)) (isa.ClassicInstruction, error) {
	if len(fields) != 4 {
		return isa.ClassicInstruction{}, fmt.Errorf("an instruction has 4 numbers, not %d", len(fields))
	}
	var n [4]int64
	for at, limits := range [4]struct{ lowest, highest int64 }{{0, 1<<16 - 1}, {0, 255}, {0, 255}, {-1 << 31, 1<<32 - 1}} {
		var err error
		n[at], err = value(fields[at])
		if err != nil {
			return isa.ClassicInstruction{}, err
		}
		if n[at] < limits.lowest || n[at] > limits.highest {
			return isa.ClassicInstruction{}, fmt.Errorf("%d does not fit the field %s", n[at], [...]string{"code", "jt", "jf", "k"}[at])
		}
	}
	return isa.ClassicInstruction{Op: isa.ClassicOpcode(n[0]), True: uint8(n[1]), False: uint8(n[2]), K: uint32(n[3])}, nil
}
