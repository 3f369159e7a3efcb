package ctext

import (
	"regexp"
	"slices"
	"strings"
)

// A Spot is a place in a line of C, as a compiler's debug information gives
// it. clang puts a load at the member that it reads, a call at the function's
// name, arithmetic at its operator, and all that a macro does at the macro's
// name. Only one line is known, so what it does not settle is left unsaid.
type Spot struct {
	Text string
	At   int // index in Text; negative when unknown
}

const (
	word = `[A-Za-z_]\w*`
	path = word + `(?:(?:->|\.)` + word + `|\[[^\[\]]*\])*`
	cast = `\(\s*` + word + `(?:\s+` + word + `)*[\s*]*\)\s*`
)

var (
	identifier  = regexp.MustCompile(`\b` + word)
	leadingPath = regexp.MustCompile(`^` + path)
	onlyPath    = regexp.MustCompile(`^\s*(?:` + cast + `)*[*&]?(` + path + `)\s*$`)
	onlyCasts   = regexp.MustCompile(`^\s*(?:` + cast + `)*$`)
	assignment  = regexp.MustCompile(`^(?:` + word + `[\s*]+)*\**\.?(` + path + `)\s*(?:[-+*/|&^]|<<|>>)?=([^=].*)$`)
	soleTest    = regexp.MustCompile(`^(?:\}\s*else\s+)?(?:if|while|switch)\s*\((?:(?:un)?likely\()?[\s(!*]*(` + path + `)\s*(?:(?:[=!]=|[<>]=?)\s*-?\w+\s*)?\)+\s*\{?$`)
	subscript   = regexp.MustCompile(`\[([^\[\]]*)\]`)
	update      = regexp.MustCompile(`^(?:[-+*/|&^]=|<<=|>>=|\+\+|--)`)
	digits      = regexp.MustCompile(`^\d+$`)
)

// transparent are the macros and functions whose result is their one argument, to a reader.
var transparent = regexp.MustCompile(`^(?:_*(?:bpf_)?(?:ntoh|hton)(?:s|l|ll)|(?:bpf_|_*)(?:be|le)\d+_to_cpu|READ_ONCE|_)$`)

// IsMacro reports whether a name that is called is sure to be a macro, whose work is at the place of its name.
func IsMacro(name string) bool { return name == strings.ToUpper(name) || transparent.MatchString(name) }

// Identifiers returns the words of a line, without those in a comment at its end.
func Identifiers(text string) []string { return identifier.FindAllString(withoutComment(text), -1) }

func withoutComment(text string) string {
	text, _, _ = strings.Cut(text, "//")
	text, _, _ = strings.Cut(text, "/*")
	return strings.TrimSpace(text)
}

// lastOf returns what a path ends in: "a->b.c" gives c, and "a->b[1]" gives b_1.
func lastOf(path string) string {
	name := subscript.ReplaceAllStringFunc(path, func(index string) string {
		index = strings.Trim(index, "[]")
		if digits.MatchString(index) {
			return "_" + index
		}
		return "_elem"
	})
	return name[strings.LastIndexAny(name, ">.")+1:]
}

// Named returns the variable or member that an expression is, apart from casts, or "".
func Named(expression string) string {
	if m := onlyPath.FindStringSubmatch(expression); m != nil {
		return lastOf(m[1])
	}
	return ""
}

// At returns the spot at an index of a line, within the one statement that has it.
func At(line string, index int) Spot {
	start, depth := 0, 0
	for i := range len(line) {
		switch c := line[i]; {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ';' && depth <= 0 && i < index:
			start = len(line) - len(strings.TrimLeft(line[i+1:], " \t"))
		case c == ';' && depth <= 0:
			return Spot{line[start : i+1], index - start}
		}
	}
	return Spot{line[start:], index - start}
}

func (s Spot) rest() string {
	if s.At < 0 || s.At >= len(s.Text) {
		return ""
	}
	return s.Text[s.At:]
}

// Call returns the function or macro that is called at s, its arguments, and
// where the call ends. The name is empty if there is none, and end is 0 if the
// call goes on in the next line; the arguments are then those that are complete.
func (s Spot) Call() (name string, args []string, end int) {
	rest := s.rest()
	name = leadingPath.FindString(rest)
	if name == "" || !strings.HasPrefix(strings.TrimSpace(rest[len(name):]), "(") {
		return "", nil, 0
	}
	depth, start := 0, strings.IndexByte(rest, '(')+1
	for i := start - 1; i < len(rest); i++ {
		switch c := rest[i]; {
		case c == '(' || c == '[':
			depth++
		case (c == ')' || c == ']') && depth > 1:
			depth--
		case c == ')':
			return name, append(args, strings.TrimSpace(rest[start:i])), s.At + i + 1
		case c == ',' && depth == 1:
			args, start = append(args, strings.TrimSpace(rest[start:i])), i+1
		}
	}
	return name, args, 0
}

// Read returns the variable or member that a load at s reads, or "".
func (s Spot) Read() string {
	if name, args, _ := s.Call(); name != "" {
		if len(args) == 1 && transparent.MatchString(name) {
			return Named(args[0])
		}
		return ""
	}
	rest := s.rest()
	switch {
	case rest == "":
		return ""
	case rest[0] == '*' && leadingPath.MatchString(rest[1:]):
		return lastOf(leadingPath.FindString(rest[1:])) + "_value"
	case strings.HasSuffix(s.Text[:s.At], "->") || strings.HasSuffix(s.Text[:s.At], "."):
		// A member further left is a pointer that the rest goes through.
		return identifier.FindString(leadingPath.FindString(rest))
	case leadingPath.MatchString(rest):
		if whole := leadingPath.FindString(rest); strings.HasSuffix(whole, "]") || !strings.ContainsAny(whole, ">.") {
			return lastOf(whole)
		}
		return ""
	}
	return s.Updated()
}

// Updated returns what the operator at s changes in place, as += and ++ do, or "".
func (s Spot) Updated() string {
	rest := s.rest()
	if !update.MatchString(rest) {
		return ""
	}
	return Named(s.Text[:s.At])
}

// Target returns what a line assigns to, and whether that is a member.
func Target(text string) (name string, isMember bool) {
	target, _ := splitAssignment(withoutComment(text))
	if target == "" {
		return "", false
	}
	return lastOf(target), strings.ContainsAny(target, ">.[") || strings.HasPrefix(text, ".")
}

// splitAssignment returns what a line assigns to, or "", and where the value begins.
func splitAssignment(text string) (target string, valueAt int) {
	if !strings.Contains(text, "=") { // which the pattern is slow to find out
		return "", 0
	}
	m := assignment.FindStringSubmatchIndex(text)
	if m == nil {
		return "", 0
	}
	return text[m[2]:m[3]], m[4]
}

// IsWhole reports whether the operation at s gives the value that its line assigns.
func (s Spot) IsWhole() bool {
	text := withoutComment(s.Text)
	target, start := splitAssignment(text)
	if target == "" || s.At < 0 || s.At >= len(text) {
		return false
	}
	if s.At < start {
		return s.Updated() != ""
	}
	if text[start-2] != ' ' && strings.Contains("+-*/|&^<>", text[start-2:start-1]) {
		return false // the right of += is only what is added
	}
	right := strings.TrimRight(text[start:], ";, ")
	if name, _, end := s.Call(); name != "" {
		return onlyCasts.MatchString(text[start:s.At]) && (end == 0 || end == start+len(right))
	}
	if s.At-start >= len(right) {
		return false
	}
	if Named(right) != "" {
		return slices.Contains([]string{Named(right), Named(right) + "_value"}, s.Read())
	}
	return len(right) < len(text[start:]) && lastOperator(right) == s.At-start
}

// binding orders C's binary operators by their first character, loosest first.
var binding = []string{"|", "^", "&", "<>", "+-", "*/%"}

// lastOperator returns the index of the operator that an expression applies last, or -1.
func lastOperator(expression string) int {
	if strings.ContainsAny(expression, "?=") {
		return -1
	}
	best, bestDepth, bestLevel, depth := -1, len(expression), 0, 0
	for i := 1; i < len(expression)-1; i++ {
		switch expression[i-1] {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		level := slices.IndexFunc(binding, func(operators string) bool { return strings.IndexByte(operators, expression[i]) >= 0 })
		// Spaces tell a binary operator from a unary one and from an arrow.
		isBinary := level >= 0 && expression[i-1] == ' ' && (expression[i+1] == ' ' || expression[i+1] == expression[i])
		if isBinary && (depth < bestDepth || depth == bestDepth && level <= bestLevel) {
			best, bestDepth, bestLevel = i, depth, level
		}
	}
	// Within parentheses it is last only if nothing but they surround it.
	if trimmed := strings.TrimSpace(expression); bestDepth > 0 && (!strings.HasPrefix(trimmed, "(") || !strings.HasSuffix(trimmed, ")")) {
		return -1
	}
	return best
}

// Tested returns the one variable or member that a line's condition looks at, or "".
func Tested(text string) string {
	if m := soleTest.FindStringSubmatch(withoutComment(text)); m != nil {
		return lastOf(m[1])
	}
	return ""
}
