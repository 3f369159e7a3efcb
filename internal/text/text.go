// Package text makes text from an untrusted input harmless.
package text

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxLen is the most characters that Clean returns.
const MaxLen = 200

// Clean returns s as one line of at most MaxLen visible characters that can
// stand in a Go comment or on a terminal, and in HTML once it is escaped.
//
// White space becomes plain spaces and is trimmed. Control, bidirectional and
// other invisible characters, and invalid bytes, become U+FFFD. The result
// never holds "*/", and never starts with "//", "/*" or "+build": jennifer
// would write the first two verbatim, and gofmt takes the last for a
// constraint. Clean leaves its own results alone.
func Clean(s string) string { return clean(s, MaxLen) }

// Message is Clean for an error message, which may be longer, and whose lines
// are joined by single spaces.
func Message(s string) string { return clean(strings.Join(strings.Fields(s), " "), 10*MaxLen) }

func clean(s string, limit int) string {
	var line []rune
	for _, r := range strings.TrimSpace(s) {
		r = visible(r)
		if endsComment := r == '/' && len(line) > 0 && line[len(line)-1] == '*'; endsComment || startsDirective(line, r) {
			line = append(line, ' ')
		}
		line = append(line, r)
		if len(line) > limit {
			return string(line[:limit-1]) + "…"
		}
	}
	return string(line)
}

func visible(r rune) rune {
	switch {
	case r == '\t' || r == '\n' || r == '\r' || unicode.Is(unicode.Zs, r):
		return ' '
	case !unicode.IsPrint(r) || unicode.In(r, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
		return utf8.RuneError
	}
	return r
}

// startsDirective reports whether r, after line, begins one of the prefixes
// that Clean rules out.
func startsDirective(line []rune, r rune) bool {
	return len(line) == 1 && (line[0] == '/' && (r == '/' || r == '*') || line[0] == '+' && r == 'b')
}
