package notation

import (
	"slices"
	"strings"
	"testing"
)

func TestRulesAsPeopleSaveThem(t *testing.T) {
	const plain = "# comment\n\nweb: tcp port 80\nv6.dns = ip6 host ::1 and udp[0:2] = 53"
	want := []Rule{{"web", "tcp port 80", 3}, {"v6.dns", "ip6 host ::1 and udp[0:2] = 53", 4}}
	utf16 := "\xff\xfe" + strings.Join(strings.Split(plain, ""), "\x00") + "\x00"
	for _, text := range []string{
		plain, plain + "\n\n", "\ufeff" + plain, utf16,
		strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", " \t\r"),
		strings.Replace(plain, "web: tcp port 80", "  web\t\"tcp port\u00a080\" # caf\xe9", 1),
		strings.Replace(plain, "web: tcp port 80", "web :‘tcp port 80’", 1),
	} {
		if got, err := Rules([]byte(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestRulesErrorsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing\n":                          "no rules",
		"a: tcp\ntcp port 80\n":                "line 2: a rule is NAME: EXPRESSION",
		"a: tcp\n\nb: # none":                  "line 3: rule b has no expression",
		"a: tcp\na: udp":                       "line 2: rule a is in line 1 too",
		"a: tcp or udp or icmp\nb: \x1b[1mudp": "line 2: the text has the control character",
	} {
		if _, err := Rules([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}
