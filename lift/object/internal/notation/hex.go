package notation

import (
	"regexp"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

var (
	hexStart  = regexp.MustCompile(`(?i)^[\s"'\[{]*(?:0x|\\x|[0-9a-f]{2}[0-9a-f\s,]{14}|[0-9a-f\s,]+$)`)
	addressed = regexp.MustCompile(`^[0-9a-f]+ <.*>:`)
)

// IsHex reports whether text starts as bytes in hexadecimal do.
func IsHex(text string) bool {
	code := head(textfile.HexBody(text))
	return hexStart.MatchString(code) && !addressed.MatchString(code)
}
