package notation

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// elfLiteral matches the start of an ELF file in a string or in a list of numbers.
// In each form the third character is a 7, which is far quicker to search for.
var elfLiteral = regexp.MustCompile(`^(?:(?:\\x7[fF]|\\177)(?:\\x45|\\105|"\s*"E|E)|(?:127|0x7[fF])(?:u8)?,\s*(?:69|0x45)(?:u8)?,)`)

// ELFLiterals returns the literals of C, Go or Rust source that start as an ELF
// file does. A libbpf skeleton has its object in one.
func ELFLiterals(source string) (literals [][]byte) {
	const sevenAt, headerSize = 2, 64
	for len(source) > headerSize {
		skipped := strings.IndexByte(source[sevenAt:], '7')
		if skipped < 0 {
			break
		}
		source = source[skipped:]
		if !slices.Contains([]string{`\x`, `\1`, "12", "0x"}, source[:sevenAt]) || !elfLiteral.MatchString(source) {
			source = source[1:]
			continue
		}
		read := readNumbers
		if source[0] == '\\' {
			read = readString
		}
		data, rest := read(source)
		if len(data) >= headerSize {
			literals = append(literals, data)
		}
		source = rest
	}
	return literals
}

func readNumbers(source string) (data []byte, rest string) {
	for rest = source; ; {
		rest = strings.TrimLeft(rest, ", \t\n")
		end := strings.IndexAny(rest, ", \t\n]}")
		if end < 0 {
			return data, ""
		}
		n, err := strconv.ParseUint(strings.TrimSuffix(rest[:end], "u8"), 0, 8)
		if err != nil {
			return data, rest
		}
		data, rest = append(data, byte(n)), rest[end:]
	}
}

// readString starts within a string, and goes on into those that are joined to it.
func readString(source string) (data []byte, rest string) {
	for rest = source; rest != ""; {
		switch rest[0] {
		case '"':
			next, joined := strings.CutPrefix(strings.TrimLeft(rest[1:], "+ \t\n"), `"`)
			if !joined {
				return data, rest
			}
			rest = next
		case '\\':
			data, rest = appendEscape(data, rest[1:])
		default:
			data, rest = append(data, rest[0]), rest[1:]
		}
	}
	return data, rest
}

// appendEscape reads what follows a backslash.
func appendEscape(data []byte, source string) (_ []byte, rest string) {
	number := func(from, most, base int, digits string) ([]byte, string) {
		text := source[from:min(len(source), from+most)]
		text = text[:len(text)-len(strings.TrimLeft(text, digits))]
		n, _ := strconv.ParseUint(text, base, 8) // a wrong byte is for the reader of the object to find
		return append(data, byte(n)), source[from+len(text):]
	}
	switch continued := strings.TrimLeft(source, " \t"); {
	case continued == "":
		return data, ""
	case continued[0] == '\n':
		return data, strings.TrimLeft(continued, " \t\n")
	case source[0] == 'x':
		return number(1, 2, 16, "0123456789abcdefABCDEF")
	case '0' <= source[0] && source[0] <= '7':
		return number(0, 3, 8, "01234567")
	}
	if n := strings.IndexByte("abfnrtv", source[0]); n >= 0 {
		return append(data, "\a\b\f\n\r\t\v"[n]), source[1:]
	}
	return append(data, source[0]), source[1:]
}
