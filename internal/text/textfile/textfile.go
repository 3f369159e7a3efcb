// Package textfile turns text as editors and shells save it into plain UTF-8,
// so that each parser sees only one form.
package textfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

// Decode returns data as UTF-8 with "\n" ending its lines. It drops byte-order
// marks, converts UTF-16 (which without a mark must be mostly ASCII), and turns
// no-break spaces into spaces. Other bytes that are not UTF-8 are kept, since
// they may stand in comments. It reports false when data is not text.
func Decode(data []byte) (text string, ok bool) {
	if order := utf16Order(data); order != nil {
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	} else {
		text = string(data)
	}
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS
	if strings.ContainsFunc(text, isBinary) {
		return "", false
	}
	if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r < ' ' && r > '\n' }) {
		return text, true // Replace would copy it twice
	}
	return plain.Replace(text), true
}

var plain = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\f", " ", "\v", " ", "\ufeff", "", "\u200b", "", "\u00a0", " ")

func isBinary(r rune) bool { return r < ' ' && (r < '\t' || r > '\r') }

// StrayControl returns the offset of the first control character in data that
// would be text but for a few of them, such as colour codes from a terminal.
func StrayControl(data []byte) (offset int, found bool) {
	controls := 0
	for _, b := range data {
		if isBinary(rune(b)) {
			controls++
		}
	}
	return bytes.IndexFunc(data, isBinary), controls > 0 && controls <= len(data)/16
}

// utf16Order returns the byte order of UTF-16 text, or nil for anything else.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data)%2 != 0:
		return nil
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		return binary.BigEndian
	}
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch most := len(data) / 2 * 3 / 4; {
	case zeros[0] == 0 && zeros[1] > most:
		return binary.LittleEndian
	case zeros[1] == 0 && zeros[0] > most:
		return binary.BigEndian
	}
	return nil
}

// BlankComments replaces comments by spaces, so that lines and columns stay as
// they were: those of C and the shell (/* */, // and #), and of assemblers (a ";"
// that begins a word). It leaves alone what stands between double quotes on one line.
func BlankComments(text string) string {
	if !strings.ContainsAny(text, "#/;") {
		return text
	}
	out := []byte(text)
	quoted := false
	for i := 0; i < len(text); i++ {
		end := ""
		switch c := text[i]; {
		case c == '\n':
			quoted = false
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '#', strings.HasPrefix(text[i:], "//"), c == ';' && (i == 0 || text[i-1] <= ' '):
			end = "\n"
		case strings.HasPrefix(text[i:], "/*"):
			out[i], out[i+1] = ' ', ' '
			i, end = i+2, "*/"
		}
		if end == "" {
			continue
		}
		stop := len(text)
		if n := strings.Index(text[i:], end); n >= 0 {
			stop = i + n + len(end)
		}
		for ; i < stop; i++ {
			if out[i] != '\n' {
				out[i] = ' '
			}
		}
		i--
	}
	return string(out)
}
