package text

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

var cases = map[string]string{
	"\tif (a < b) // größer\r\n": "if (a < b) // größer",
	"a\n//go:linkname x":         "a //go:linkname x",
	"//line evil.go:1":           "/ /line evil.go:1",
	" /*line x:1*/ y":            "/ *line x:1* / y",
	"+build ignore":              "+ build ignore",
	"\x1b[2J\u202e\ufeff\xff":    "\ufffd[2J\ufffd\ufffd\ufffd",
	strings.Repeat("é", 999):     strings.Repeat("é", MaxLen-1) + "…",
}

func TestClean(t *testing.T) {
	for in, want := range cases {
		if got := Clean(in); got != want {
			t.Errorf("Clean(%q) = %q, want %q", in, got, want)
		}
	}
}

func FuzzClean(f *testing.F) {
	for in := range cases {
		f.Add(in)
	}
	f.Fuzz(func(t *testing.T, in string) {
		got := Clean(in)
		if !utf8.ValidString(got) || utf8.RuneCountInString(got) > MaxLen || Clean(got) != got ||
			strings.ContainsFunc(got, func(r rune) bool { return !unicode.IsPrint(r) }) ||
			strings.Contains(got, "*/") || strings.HasPrefix(got, "//") || strings.HasPrefix(got, "/*") {
			t.Errorf("Clean(%q) = %q", in, got)
		}
	})
}

func TestMessage(t *testing.T) {
	long := strings.Repeat("x", 2*MaxLen)
	if got, want := Message("a:\n\n\t\x1b "+long+"\n"), "a: \ufffd "+long; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
