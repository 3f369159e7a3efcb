package text

import (
	"strings"
	"unicode/utf8"
)

// Wrap breaks a paragraph at plain spaces into lines of at most width
// characters. A longer word gets a line of its own.
func Wrap(paragraph string, width int) (lines []string) {
	for word := range strings.SplitSeq(paragraph, " ") {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
