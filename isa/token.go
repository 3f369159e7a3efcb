package isa

import (
	"fmt"
	"strconv"
	"strings"
)

// A statement is a line of assembly reduced to its shape, which is the same
// for all operands and any spacing: "r1 += -4" and "r2+=0x10" are "r?+=?".
type statement struct {
	shape  string
	values []int64 // the register or number behind each question mark
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '.' || c == '$'
}

func wordLength(s string) int {
	n := 0
	for n < len(s) && isWordByte(s[n]) {
		n++
	}
	return n
}

// scan reduces text to a statement. Signs before a number belong to it.
func scan(text string) (statement, error) {
	var shape strings.Builder
	var values []int64
	for text != "" {
		unsigned := strings.TrimLeft(text, "+- \t")
		signs := text[:len(text)-len(unsigned)]
		word := unsigned[:wordLength(unsigned)]
		if word != "" && isDigit(word[0]) {
			value, err := parseNumber(word, strings.Count(signs, "-")%2 == 1)
			if err != nil {
				return statement{}, err
			}
			shape.WriteByte('?')
			values, text = append(values, value), unsigned[len(word):]
			continue
		}
		shape.WriteString(strings.Join(strings.Fields(signs), ""))
		if word == "" && unsigned != "" {
			word = unsigned[:1]
		}
		text = unsigned[len(word):]
		if number, ok := parseRegister(word); ok {
			word, values = word[:1]+"?", append(values, number)
		} else if word == "?" {
			word = "\x00" // matches no form
		}
		shape.WriteString(strings.ToLower(word))
	}
	return statement{shape.String(), values}, nil
}

func parseRegister(word string) (int64, bool) {
	if len(word) < 2 || word[0]|0x20 != 'r' && word[0]|0x20 != 'w' || !isDigit(word[1]) {
		return 0, false
	}
	number, err := strconv.ParseInt(word[1:], 10, 64)
	return number, err == nil
}

func parseNumber(word string, negative bool) (int64, error) {
	magnitude, err := strconv.ParseUint(word, 0, 64)
	if err != nil || negative && magnitude > 1<<63 {
		return 0, fmt.Errorf("%.40q is not a 64-bit number", word)
	}
	if negative {
		return -int64(magnitude), nil
	}
	return int64(magnitude), nil
}

// A pattern is the statement of a form's syntax. Each value is either an
// operand or a literal that the input must repeat.
type pattern struct {
	statement
	letters []byte // for each value, the operand's letter or 0
}

// compile turns syntax, whose operands are the given letters, into a pattern.
func compile(syntax, letters string) pattern {
	// Each letter is scanned as a number that no syntax has as a literal.
	const mark = 1000
	var sample strings.Builder
	for _, c := range syntax {
		switch {
		case !strings.ContainsRune(letters, c):
			sample.WriteRune(c)
		case c == 'O' || c == 'A':
			fmt.Fprintf(&sample, "+%d", mark+c)
		default:
			fmt.Fprint(&sample, mark+c)
		}
	}
	s, _ := scan(sample.String()) // the syntax has no malformed number
	p := pattern{s, make([]byte, len(s.values))}
	for n, value := range s.values {
		if value > mark {
			p.letters[n] = byte(value - mark)
		}
	}
	return p
}

// operands returns the value of each letter in a statement of the pattern's
// shape. It fails when a literal differs, or a letter has two values.
func (p pattern) operands(s statement) (map[byte]int64, bool) {
	found := make(map[byte]int64, len(p.letters))
	for n, letter := range p.letters {
		want, known := found[letter]
		if letter == 0 {
			want, known = p.values[n], true
		}
		if known && want != s.values[n] {
			return nil, false
		}
		found[letter] = s.values[n]
	}
	delete(found, 0)
	return found, true
}

func checkRange(what string, value, lowest, highest int64) error {
	if value < lowest || value > highest {
		return fmt.Errorf("%s %d is not between %d and %d", what, value, lowest, highest)
	}
	return nil
}

// cutAtAny returns line up to the first of the markers, without space around it.
func cutAtAny(line string, markers ...string) string {
	for _, marker := range markers {
		line, _, _ = strings.Cut(line, marker)
	}
	return strings.TrimSpace(line)
}
