package text

import "bytes"

// IsPlain reports whether some bytes, at least one, are all printable ASCII, tabs or line ends.
func IsPlain(b []byte) bool {
	return len(b) > 0 && !bytes.ContainsFunc(b, func(r rune) bool { return r > '~' || r < ' ' && r != '\n' && r != '\t' })
}
