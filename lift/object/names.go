package object

import (
	"fmt"
	"regexp"

	"github.com/ianlancetaylor/demangle"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// shown makes a name from the input fit for a one-line message.
func shown(name string) string { return text.Clean(fmt.Sprintf("%.100s", name)) }

// rustSymbol matches both of Rust's manglings, before any suffix that LLVM adds.
var rustSymbol = regexp.MustCompile(`^(_R[A-Z]\w+|_ZN\d.*17h[0-9a-f]{16}E)(\..*)?$`)

// unmangled returns the path of a Rust symbol, such as crate::COUNTER, and any
// other name as it is. A mangled one has a hash, which changes between builds.
func unmangled(name string) string {
	const lengthBits = 9
	if match := rustSymbol.FindStringSubmatch(name); match != nil {
		if path, err := demangle.ToString(match[1], demangle.NoParams, demangle.NoTemplateParams, demangle.MaxLength(lengthBits)); err == nil {
			return path
		}
	}
	return name
}

// nameSet hands out distinct names. It holds the last suffix tried for each.
type nameSet map[string]int

func (s nameSet) distinct(name string) string {
	candidate := name
	for s[candidate] != 0 {
		s[name]++
		candidate = fmt.Sprintf("%s_%d", name, s[name])
	}
	s[candidate] = 1
	return candidate
}
