package isa

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"
)

// AssembleClassic reads a filter as tcpdump -d prints it. The number before
// each instruction is optional, and comments start with ";", "//" or a "#" at
// the start of a line. It does not validate the filter.
func AssembleClassic(text string) ([]ClassicInstruction, error) {
	var filter []ClassicInstruction
	number := 0
	for line := range strings.Lines(text) {
		number++
		line = cutAtAny(line, ";", "//", "# ")
		if line == "" || line[0] == '#' {
			continue
		}
		i, err := assembleClassicLine(line, len(filter))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		filter = append(filter, i)
	}
	return filter, nil
}

type classicPattern struct {
	pattern
	fixed ClassicInstruction
}

var classicFormsByShape = sync.OnceValue(func() map[string]classicPattern {
	index := map[string]classicPattern{}
	add := func(fixed ClassicInstruction, syntax string) {
		if fixed.Op.isConditional() {
			syntax += " jt Y jf N"
		}
		p := compile(syntax, "DHTYN")
		index[p.shape] = classicPattern{p, fixed}
	}
	for op, f := range classicForms {
		i := ClassicInstruction{Op: op}
		add(i, f.mnemonic+" "+f.operand)
		if i.isAbsoluteLoad() {
			for n, name := range ancillaryNames {
				add(ClassicInstruction{Op: op, K: ancillaryBase + 4*uint32(n)}, f.mnemonic+" ["+name+"]")
			}
		}
	}
	add(ClassicInstruction{Op: ClassicReturnA}, "ret a")
	return index
})

func assembleClassicLine(line string, index int) (ClassicInstruction, error) {
	if number, rest, ok := strings.Cut(line, ")"); ok && line[0] == '(' {
		// The targets of jumps are line numbers, so a lost line changes them.
		if strings.TrimLeft(number, "(0") != strings.TrimLeft(fmt.Sprint(index), "0") {
			return ClassicInstruction{}, fmt.Errorf("%.20q stands where instruction %d should", number+")", index)
		}
		line = strings.TrimSpace(rest)
	}
	s, err := scan(line)
	if err != nil {
		return ClassicInstruction{}, err
	}
	p, known := classicFormsByShape()[s.shape]
	operands, matches := p.operands(s)
	if !known || !matches {
		return ClassicInstruction{}, fmt.Errorf("%.60q is not a classic instruction", line)
	}
	i, next := p.fixed, int64(index)+1
	for _, letter := range p.letters {
		switch value := operands[letter]; letter {
		case 'D', 'H':
			i.K = uint32(value)
			err = cmp.Or(err, checkRange("constant", value, math.MinInt32, math.MaxUint32))
		case 'T':
			i.K = uint32(value - next)
			err = cmp.Or(err, checkRange("target", value, math.MinInt32, math.MaxInt32))
		case 'Y':
			i.True = uint8(value - next)
			err = cmp.Or(err, checkRange("target", value, next, next+math.MaxUint8))
		case 'N':
			i.False = uint8(value - next)
			err = cmp.Or(err, checkRange("target", value, next, next+math.MaxUint8))
		}
	}
	return i, err
}
