package main

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/spf13/pflag"
)

// ownPages are those of the commands that have one, beside commands.md.
var ownPages = map[string]string{"audit": "audit.md", "diff": "diff.md"}

func flagsIn(t *testing.T, page string) []string {
	t.Helper()
	text, err := os.ReadFile("../../docs/" + page)
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`--[a-z][a-z-]*`).FindAllString(string(text), -1)
}

func TestManualHasTheFlagsOfTheCommands(t *testing.T) {
	shared, existing := flagsIn(t, "commands.md"), []string{"--version"}
	for _, cmd := range newRootCommand().Commands() {
		described := shared
		if page, ok := ownPages[cmd.Name()]; ok {
			described = slices.Concat(shared, flagsIn(t, page))
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			existing = append(existing, "--"+flag.Name)
			if !slices.Contains(described, "--"+flag.Name) {
				t.Errorf("the manual lacks %s --%s", cmd.Name(), flag.Name)
			}
		})
	}
	for _, flag := range shared {
		if !slices.Contains(existing, flag) {
			t.Errorf("commands.md has %s, which no command takes", flag)
		}
	}
}
