// Package doctest keeps the tables in docs/ equal to those in the code.
package doctest

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

var marker = regexp.MustCompile(`(?m)^<!-- The rest is generated: (.*) -->\n`)

// Check fails unless tables is what follows the marker in a page, which names
// the command that updates it. With update, it writes the page instead.
func Check(t *testing.T, page, tables string, update bool) {
	t.Helper()
	data, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(string(data), "\r", "")
	at := marker.FindStringSubmatchIndex(text)
	if at == nil {
		t.Fatalf("%s has no line that matches %s", page, marker)
	}
	switch prose, command := text[:at[1]], text[at[2]:at[3]]; {
	case update:
		if err := os.WriteFile(page, []byte(prose+tables), 0o644); err != nil {
			t.Fatal(err)
		}
	case text != prose+tables:
		t.Errorf("%s is stale: run %s", page, command)
	}
}
