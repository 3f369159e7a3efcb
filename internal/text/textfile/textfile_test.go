package textfile

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"clean":                  "a b\nc",
		"BOM and CRLF":           "\ufeffa b\r\nc",
		"CR":                     "a b\rc",
		"no-break space":         "a\u00a0b\nc",
		"DOS":                    "a b\r\nc\x1a",
		"UTF-16LE":               "\xff\xfea\x00 \x00b\x00\r\x00\n\x00c\x00",
		"UTF-16BE":               "\xfe\xff\x00a\x00 \x00b\x00\n\x00c",
		"UTF-16LE without a BOM": "a\x00 \x00b\x00\n\x00c\x00",
		"UTF-16BE without a BOM": "\x00a\x00 \x00b\x00\n\x00c",
	} {
		if text, ok := Decode([]byte(data)); text != "a b\nc" || !ok {
			t.Errorf("%s: got %q, %v", name, text, ok)
		}
	}
	if text, ok := Decode([]byte("\x95\x00\x00\x00\x00\x00\x00\x00")); ok {
		t.Errorf("bytecode is taken as the text %q", text)
	}
}

func TestBlankComments(t *testing.T) {
	for text, want := range map[string]string{
		"a # b\nc // d":    "a    \nc     ",
		"a /* b\nc */ d":   "a     \n     d",
		"a; b ; c":         "a; b    ",
		`"#\"//" # x`:      `"#\"//"    `,
		"a /*/ unfinished": "a               ",
	} {
		if got := BlankComments(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add([]byte("\xff\xfe/\x00*\x00\r\x00\n\x00"))
	f.Add([]byte("\"a\\\"\" // b\r\n/* c */"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := Decode(data)
		code := BlankComments(text)
		if strings.ContainsAny(text, "\r\x00") || len(code) != len(text) || strings.Count(code, "\n") != strings.Count(text, "\n") {
			t.Errorf("%q becomes %q and then %q", data, text, code)
		}
	})
}
