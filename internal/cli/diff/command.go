package diff

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// showing has the flag with which run shows an aspect that its summary leaves out.
var showing = map[wire.Aspect]string{wire.AspectContext: "--trace", wire.AspectEvents: "--events"}

// command returns the line for a shell that runs a witness on one side.
func (t *contest) command(side int, w search.Witness) string {
	v, path := t.versions[side], t.Paths[side]
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	words := append([]string{"bpf2go-src", "run", path}, t.Flags...)
	if v.unchosen != nil {
		words = slices.DeleteFunc(words, func(word string) bool { return strings.HasPrefix(word, "--object=") })
	}
	if len(v.Object().Programs) > 1 {
		words = append(words, "--program="+t.pair[side].Name)
	}
	if slices.ContainsFunc(v.audit.Programs, asksTimeOrChance) {
		words = append(words, "--fixed")
	}
	if flag := showing[w.Aspect]; flag != "" {
		words = append(words, flag)
	}
	var pipe string
	if len(w.Entries) > 0 {
		var file strings.Builder
		_ = mapsfile.Write(&file, w.Maps()) // a Builder does not fail
		pipe, words = "printf %s "+quote(strings.TrimSpace(file.String()))+" | ", append(words, "--maps", compile.Stdio)
	}
	for _, input := range w.Inputs {
		words = append(words, "--hex", hex.EncodeToString(input))
	}
	if flags := t.Run.Input.CFlags; len(flags) > 0 {
		words = append(append(words, "--"), flags...)
	}
	return pipe + strings.Join(each(words, quote), " ")
}

var unsteadyHelper = regexp.MustCompile(`time|jiffies|random`)

func asksTimeOrChance(p *audit.Program) bool {
	return slices.ContainsFunc(p.Calls, func(c audit.Call) bool { return unsteadyHelper.MatchString(c.Name) })
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// quote makes one harmless word for a shell. Names come from the input, and
// people paste these commands.
func quote(word string) string {
	isVisible := !strings.ContainsFunc(word, func(r rune) bool { return r != ' ' && text.Clean(string(r)) != string(r) || r == '\ufffd' })
	switch {
	case plainWord.MatchString(word):
		return word
	case isVisible:
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return "$'" + strings.Join(each([]byte(word), func(b byte) string { return fmt.Sprintf(`\%03o`, b) }), "") + "'"
}
