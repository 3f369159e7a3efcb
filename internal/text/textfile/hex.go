package textfile

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
)

const hexSeparators = " \t\n,;\"'[]{}"

// An array or string in C, Go or Python, with its declaration.
var literal = regexp.MustCompile(`^[^{}=]*=\s*(?:\[\d*\](?:byte|uint8))?\s*(?:\{([^{}]*)\}|b?((?:"[^"]*"\s*)+))`)

// HexBody returns text with everything around the digits blanked.
func HexBody(text string) string {
	code := BlankComments(text)
	if !strings.Contains(code, "=") {
		return code
	}
	m := literal.FindStringSubmatchIndex(code)
	if m == nil {
		return code
	}
	from, to := max(m[2], m[4]), max(m[3], m[5])
	return strings.Repeat("\n", strings.Count(code[:from], "\n")) + code[from:to]
}

// DecodeHex reads bytes in hexadecimal, run together or set apart by spaces, commas,
// "0x" or "\x".
func DecodeHex(text string) ([]byte, error) {
	var data []byte
	number := 0
	for line := range strings.Lines(strings.ReplaceAll(HexBody(text), `\x`, " 0x")) {
		number++
		for word := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(hexSeparators, r) }) {
			digits, prefixed := strings.CutPrefix(strings.ToLower(word), "0x")
			if prefixed && len(digits) == 1 {
				digits = "0" + digits
			}
			var err error
			data, err = hex.AppendDecode(data, []byte(digits))
			if err != nil || digits == "" {
				return nil, fmt.Errorf("line %d: %.40q is not whole bytes in hexadecimal", number, word)
			}
		}
	}
	return data, nil
}
