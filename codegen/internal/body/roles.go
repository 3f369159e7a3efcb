package body

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var addressed = regexp.MustCompile(`[(,]\s*&([A-Za-z_]\w*)\s*[,)]`)

func (f *function) arrayName(i int) string {
	if f.ownsRunFrame() {
		return "stack"
	}
	own := f.Arrays[i].Name
	if isHygienic(own) {
		own = ""
	}
	return f.localName(cmp.Or(own, f.roleOf(i), "buf"))
}

// roleOf names an array of the frame for the first thing that it is passed as.
func (f *function) roleOf(array int) string {
	if f.roles == nil {
		f.roles = make([]string, len(f.Arrays))
		for v := range f.Values() {
			for i, arg := range v.Args {
				whole := arg
				if arg.Op == ir.OpBuffer && arg.Args[1].Is(0) {
					whole = arg.Args[0]
				}
				if whole.Op == ir.OpFrame && f.roles[whole.Aux] == "" {
					f.roles[whole.Aux] = f.roleIn(v, i)
				}
			}
		}
	}
	return f.roles[array]
}

// filledBy names a buffer for the helper that fills it.
func filledBy(helper string) string {
	switch {
	case strings.HasPrefix(helper, "get_"):
		return resultName(helper)
	case strings.HasSuffix(helper, "_str") || helper == "snprintf":
		return "text"
	case strings.HasPrefix(helper, "probe_read"):
		return "probed"
	}
	return "loaded"
}

// roleIn names the i-th argument of v.
func (f *function) roleIn(v *ir.Value, i int) string {
	switch v.Op {
	case ir.OpLookup, ir.OpLookupInner, ir.OpLookupAt, ir.OpUpdate, ir.OpDelete:
		table := &ir.Map{}
		if v.Args[0].Op == ir.OpMap {
			table = f.module.Maps[v.Args[0].Aux]
		}
		switch value := len(v.Args) - 2; {
		case i == 0 || v.Op == ir.OpUpdate && i > value:
		case v.Op == ir.OpUpdate && i == value:
			return table.Name + "_value"
		default:
			return table.Name + "_key"
		}
	case ir.OpHelper:
		if line := v.Pos.Line; line != nil && v.Args[i].Type == ir.TypeMemory {
			if m := addressed.FindAllStringSubmatch(line.Text, 2); len(m) == 1 {
				return m[0][1]
			}
		}
		if h := v.Helper(); h.Passed()[i].Kind == linux.Out && h.Passed()[i].Name == "to" {
			return filledBy(h.Name)
		}
		return v.Helper().Passed()[i].Name
	case ir.OpCall:
		return v.Callee.Params()[i].Name
	}
	return ""
}
