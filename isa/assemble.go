package isa

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"
)

// Assembly is the result of [Assemble].
type Assembly struct {
	Code   []Instruction
	Labels []Label // in the order of the text
}

// Label is a name for a place in the code.
type Label struct {
	Name string
	Slot int
}

// Assemble reads instructions in the syntax of [Instruction.String], one to a
// line, and validates each. Comments start with ";", "#" or "//". A line may
// start with "name:", and the name can then be the target of a jump or call, or
// be loaded as a code address by "r1 = name ll".
func Assemble(text string) (*Assembly, error) {
	type pending struct {
		text       string
		line, slot int
	}
	var (
		result     Assembly
		statements []pending
		labels     = map[string]int{}
		line, slot int
	)
	for rest := range strings.Lines(text) {
		line++
		rest = cutAtAny(rest, ";", "#", "//")
		for n := wordLength(rest); n > 0 && strings.HasPrefix(rest[n:], ":"); n = wordLength(rest) {
			name := rest[:n]
			if _, taken := labels[name]; taken {
				return nil, fmt.Errorf("line %d: label %.40q is defined twice", line, name)
			}
			labels[name] = slot
			result.Labels = append(result.Labels, Label{name, slot})
			rest = strings.TrimSpace(rest[n+1:])
		}
		if rest == "" {
			continue
		}
		statements = append(statements, pending{rest, line, slot})
		slot++
		if lower := strings.ToLower(rest); strings.HasSuffix(lower, " ll") || strings.HasSuffix(lower, "\tll") || strings.HasPrefix(lower, "ld_pseudo") {
			slot++
		}
	}
	for _, s := range statements {
		i, err := assembleOne(s.text, s.slot, labels)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", s.line, err)
		}
		result.Code = append(result.Code, i)
	}
	return &result, nil
}

var (
	labelTarget  = regexp.MustCompile(`^(call|gotol|may_goto|(?:if\b.*\s)?goto)\s+([A-Za-z_.$][\w.$]*)$`)
	labelAddress = regexp.MustCompile(`^(r\d+)\s*=\s*([A-Za-z_.$][\w.$]*)\s+ll$`)
)

// withoutLabel rewrites a statement that names a label to use a displacement.
func withoutLabel(text string, slot int, labels map[string]int) (string, error) {
	format := "%s %+d"
	m := labelTarget.FindStringSubmatch(text)
	if m == nil {
		format = "ld_pseudo %s, 4, %d"
		m = labelAddress.FindStringSubmatch(text)
		if m == nil {
			return text, nil
		}
	}
	if m[1] == "call" {
		format = "%s pc %+d"
	}
	target, ok := labels[m[2]]
	if !ok {
		return "", fmt.Errorf("label %.40q is not defined", m[2])
	}
	return fmt.Sprintf(format, m[1], target-slot-1), nil
}

type formPattern struct {
	pattern
	form *form
}

var formsByShape = sync.OnceValue(func() map[string][]formPattern {
	index := map[string][]formPattern{}
	for _, list := range forms {
		for _, f := range list {
			for _, syntax := range []string{f.syntax, f.alias} {
				// An offset of zero may be left out.
				for _, syntax := range []string{syntax, strings.Replace(syntax, "O", "", 1)} {
					p := compile(syntax, "DSZIUNWOAJL")
					index[p.shape] = append(index[p.shape], formPattern{p, f})
				}
			}
		}
	}
	delete(index, "")
	return index
})

func assembleOne(text string, slot int, labels map[string]int) (Instruction, error) {
	numeric, err := withoutLabel(text, slot, labels)
	if err != nil {
		return Instruction{}, err
	}
	s, err := scan(numeric)
	if err != nil {
		return Instruction{}, err
	}
	for _, p := range formsByShape()[s.shape] {
		operands, ok := p.operands(s)
		if !ok || operands['Z'] != 0 {
			continue
		}
		i := p.form.fixed
		for _, letter := range p.letters {
			err = cmp.Or(err, i.setOperand(letter, operands[letter]))
		}
		if i.IsCall() && CallKind(i.Src) == CallHelper && operands['U'] < 0 {
			i.Src = Register(CallLocal) // as llvm-objdump prints a call backwards
		}
		return i, cmp.Or(err, i.Validate())
	}
	return Instruction{}, fmt.Errorf("%.60q is not an instruction", text)
}

func (i *Instruction) setOperand(letter byte, value int64) error {
	switch letter {
	case 'D':
		i.Dst = Register(value)
		return checkRange("register", value, 0, int64(R10))
	case 'S':
		i.Src = Register(value)
		return checkRange("register", value, 0, int64(R10))
	case 'O', 'J':
		i.Offset = int16(value)
		return checkRange("offset", value, math.MinInt16, math.MaxInt16)
	case 'I', 'U', 'A', 'L':
		i.Imm = int32(value)
		return checkRange("immediate", value, math.MinInt32, math.MaxUint32)
	case 'N':
		i.NextImm = int32(value)
		return checkRange("offset", value, math.MinInt32, math.MaxUint32)
	case 'W':
		i.Imm, i.NextImm = int32(value), int32(value>>32)
	}
	return nil
}
