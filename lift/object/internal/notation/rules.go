package notation

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

// Rule is a named filter expression.
type Rule struct {
	Name, Expression string
	Line             int
}

const maxRules = 1 << 16

var ruleLine = regexp.MustCompile(`^([\pL\pN_][\pL\pM\pN_.-]*)(?:\s*[:=]|\s*\t)\s*(.*)$`)

// Rules reads lines of the form "NAME: EXPRESSION". An equals sign or a tab may
// stand for the colon, the expression may be quoted, and # starts a comment.
func Rules(data []byte) (rules []Rule, err error) {
	source, isText := textfile.Decode(data)
	if at, stray := textfile.StrayControl(data); !isText && stray {
		return nil, fmt.Errorf("line %d: the text has the control character %#02x", 1+strings.Count(string(data[:at]), "\n"), data[at])
	} else if !isText {
		return nil, errors.New("the file is not text")
	}
	lineOf := map[string]int{}
	for i, line := range strings.Split(source, "\n") {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		m := ruleLine.FindStringSubmatch(line)
		switch {
		case m == nil:
			return nil, fmt.Errorf("line %d: a rule is NAME: EXPRESSION, as in \"web: tcp port 80\"", i+1)
		case unquoted(m[2]) == "":
			return nil, fmt.Errorf("line %d: rule %s has no expression", i+1, m[1])
		case lineOf[m[1]] != 0:
			return nil, fmt.Errorf("line %d: rule %s is in line %d too", i+1, m[1], lineOf[m[1]])
		case len(rules) == maxRules:
			return nil, fmt.Errorf("line %d: the limit is %d rules", i+1, maxRules)
		}
		rules, lineOf[m[1]] = append(rules, Rule{m[1], unquoted(m[2]), i + 1}), i+1
	}
	if len(rules) == 0 {
		return nil, errors.New("the file has no rules")
	}
	return rules, nil
}

// unquoted takes off the quotes that a shell needed. No expression has any of its own.
func unquoted(expression string) string {
	return strings.TrimSpace(strings.Trim(expression, "'\"‘’“”"))
}
