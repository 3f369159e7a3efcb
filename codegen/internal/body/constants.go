package body

import (
	"fmt"
	"math/bits"
	"net/netip"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A number is written by name where the name is certain: what it meets has a
// known meaning (meaning.go), or its line of C spells a name with that value.
// Either way the name has the very value of the number, so a false claim can
// mislead a reader but not change the program.

type constantKey struct{ name, value string }

// declared returns a constant that the function declares, under a name in Go's style.
func (f *function) declared(hint, value, comment string) *syntax.Expr {
	return f.declaredAs(goname.Unexported(hint), value, comment)
}

func (f *function) declaredAs(name, value, comment string) *syntax.Expr {
	key := constantKey{name, value}
	if f.constants[key] == nil {
		if f.constants == nil {
			f.constants = map[constantKey]*syntax.Const{}
		}
		f.constants[key] = &syntax.Const{Name: f.scope.Unique(name), Value: value, Comment: comment}
	}
	return syntax.UseConst(f.constants[key])
}

func (f *function) namedConstant(hint string, value int) *syntax.Expr {
	return f.declared(hint, fmt.Sprint(value), "")
}

// macroName matches the names that are kept as C has them, which nothing else in a file is like.
var macroName = regexp.MustCompile(`^[A-Z][A-Z0-9]*_[A-Z][A-Z0-9_]*$`)

// agreed returns rt's constant for a number, or one of the function's own where there is none or rt is out of reach.
func (f *function) agreed(n numbers.Name) *syntax.Expr {
	switch {
	case n.Go == "" && macroName.MatchString(n.C):
		return f.declaredAs(n.C, literal(n.Value, u64, n.Value > 0xff).Text(), "")
	case n.Go == "":
		return f.declared(n.C, literal(n.Value, u64, n.Value > 0xff).Text(), "")
	case !f.isClassic():
		return rt(n.Go)
	case n.Go == n.C:
		return f.declaredAs("errno"+n.C, fmt.Sprint(n.Value), "")
	case n.Value > 0xff:
		return f.declaredAs(strings.Replace(n.Go, "Ether", "ether", 1), fmt.Sprintf("0x%04x", n.Value), "")
	}
	return f.declaredAs(strings.Replace(n.Go, "IP", "ip", 1), fmt.Sprint(n.Value), "")
}

// meant returns v in type t, and if it is a constant, by the name that a meaning or a line gives it.
func (f *function) meant(v *ir.Value, t goType, m meaning, line *ir.Line) *syntax.Expr {
	if c, ok := constant(v); ok && v.Type == ir.TypeInt && t < boolType {
		switch e := f.named(c, t, m, line); {
		case e != nil && e.IsLiteral() && m.kind != verdict:
			return e.OfType(t.expr())
		case e != nil:
			return e
		}
	}
	return f.argument(v, t, nil)
}

// stored returns the value that a store writes.
func (f *function) stored(store *ir.Value, t goType) *syntax.Expr {
	return f.meant(store.Args[2], t, f.meaningOfAccess(store), store.Pos.Line)
}

// named returns c in type t by name, or nil.
func (f *function) named(c uint64, t goType, m meaning, line *ir.Line) *syntax.Expr {
	c &= ir.Mask(t.size())
	plain := literal(c, t, false)
	if m.kind == verdict {
		return f.namedVerdict(c, t, m.program)
	}
	if m.swapped && m.kind != ipv4Address {
		return f.namedSwapped(c, t, m)
	}
	e := f.namedByMeaning(c, t, m)
	if e == nil {
		e = f.namedByLine(c, t, line)
	}
	if negated := -c & ir.Mask(t.size()); e == nil && t == u32 && negated > 1 && negated <= maxErrno {
		e = negative(integer(int64(negated)), t)
	}
	if e == nil {
		return nil
	}
	return syntax.Spelled(plain, e)
}

// maxErrno is Linux's MAX_ERRNO.
const maxErrno = 4095

// negative returns -n as a constant that fits t.
func negative(n *syntax.Expr, t goType) *syntax.Expr {
	if t.signed() {
		return syntax.Unary("-", n)
	}
	return syntax.Binary(syntax.Name(fmt.Sprint("1<<", 8*t.size())), "-", n)
}

// isPlain reports whether the bits c are the same number in t.
func isPlain(c uint64, t goType) bool { return !t.signed() || c>>(8*t.size()-1) == 0 }

func (f *function) namedByMeaning(c uint64, t goType, m meaning) *syntax.Expr {
	if n, ok := numbers.Errnos.Of(-c & ir.Mask(t.size())); ok && m.kind == errorCode && t.size() >= 4 && n.Value > 1 {
		return negative(f.agreed(n), t) // -1 is more often a mark than EPERM
	}
	if !isPlain(c, t) {
		return nil
	}
	switch m.kind {
	case etherType, ipProtocol:
		if n, ok := m.set().Of(c); ok {
			return f.agreed(n)
		}
	case ipv4Address:
		return f.namedAddress(c, m)
	case enumeration:
		return f.namedMember(c, m)
	case architecture:
		if name := numbers.Architecture(uint32(c)); name != "" && c == uint64(uint32(c)) {
			return f.declared("arch_"+name, fmt.Sprintf("%#x", c), "")
		}
	case systemCall:
		if name := m.syscalls[uint32(c)]; name != "" && c == uint64(uint32(c)) {
			return f.declared("sys_"+m.qualifier+"_"+name, literal(c, u32, false).Text(), "")
		}
	}
	return nil
}

// namedSwapped writes two bytes of the wire that a little-endian program holds as they lie.
func (f *function) namedSwapped(c uint64, t goType, m meaning) *syntax.Expr {
	if t != u16 || c == 0 {
		return nil
	}
	wire := uint64(bits.ReverseBytes16(uint16(c)))
	if n, ok := m.set().Of(wire); ok {
		return mathBits("ReverseBytes", 2).Call(f.agreed(n))
	}
	return mathBits("ReverseBytes", 2).Call(wireNumber(wire))
}

func (f *function) namedAddress(c uint64, m meaning) *syntax.Expr {
	if c == 0 || c != uint64(uint32(c)) {
		return nil
	}
	wire, order := uint32(c), ""
	if m.swapped {
		wire, order = bits.ReverseBytes32(wire), ", read as little-endian"
	}
	address := netip.AddrFrom4([4]byte{byte(wire >> 24), byte(wire >> 16), byte(wire >> 8), byte(wire)}).String()
	hint, comment := "addr"+address, address
	if m.prefix > 0 {
		hint, comment = "net"+address, fmt.Sprint(address, "/", m.prefix)
	}
	return f.declared(hint, fmt.Sprintf("0x%08x", c), comment+order)
}

// namedMember names c if exactly one member of an enum has that value.
func (f *function) namedMember(c uint64, m meaning) *syntax.Expr {
	name := ""
	for _, member := range m.enum.Values {
		if member.Value == c && name != "" {
			return nil
		} else if member.Value == c {
			name = member.Name
		}
	}
	if name == "" {
		return nil
	}
	return f.agreed(numbers.Name{C: name, Value: c})
}

// namedByLine returns the one name in a line that has the value c, or those that make it up as flags.
func (f *function) namedByLine(c uint64, t goType, line *ir.Line) *syntax.Expr {
	var equal, flags []numbers.Name
	all := uint64(0)
	for _, n := range f.module.numbersIn(line) {
		if _, isErrno := numbers.Errnos.Of(n.Value); isErrno && strings.Contains(line.Text, "-"+n.C) && n.Go == n.C {
			if -n.Value&ir.Mask(t.size()) == c {
				return negative(f.agreed(n), t)
			}
		} else if n.Value == c {
			equal = append(equal, n)
		} else if bits.OnesCount64(n.Value) == 1 && n.Value&c&^all != 0 {
			flags, all = append(flags, n), all|n.Value
		}
	}
	switch {
	case !isPlain(c, t):
	case len(equal) == 1 && (c != 0 || !isTruthTest(line.Text)):
		return f.agreed(equal[0])
	case len(equal) == 0 && c != 0 && all == c && strings.Contains(strings.ReplaceAll(line.Text, "||", ""), "|"):
		e := f.agreed(flags[0])
		for _, flag := range flags[1:] {
			e = syntax.Binary(e, "|", f.agreed(flag))
		}
		return e
	}
	return nil
}

// isTruthTest reports whether a 0 in the code of a line may be C's false, and not a name that the line has.
func isTruthTest(text string) bool {
	return strings.ContainsAny(strings.ReplaceAll(text, "!=", ""), "!&|?") || strings.Count(text, "(") > 1
}

// numbersIn returns the names in a line whose values are known, each once.
func (m *module) numbersIn(line *ir.Line) (names []numbers.Name) {
	if line == nil {
		return nil
	}
	seen := map[string]bool{}
	for _, word := range ctext.Identifiers(line.Text) {
		n, known := numbers.Macro(word)
		if value, own := m.Enumerators[word]; own && (!known || value != n.Value) {
			n, known = numbers.Name{C: word, Value: value}, true
		}
		if known && !seen[word] {
			names, seen[word] = append(names, n), true
		}
	}
	return names
}

func wireNumber(c uint64) *syntax.Expr {
	// EtherTypes are known by their hexadecimal numbers, unlike ports.
	if _, ok := numbers.EtherTypes.Of(c); ok {
		return syntax.Literal(fmt.Sprintf("0x%04x", c))
	}
	return literal(c, u16, false)
}

// comparand writes the constant c of a comparison the way that people know it.
func (f *function) comparand(test, with *ir.Value, c uint64, t goType) *syntax.Expr {
	equality := test.Op == ir.OpEq || test.Op == ir.OpNe
	m, line := f.meaningAt(with, test.Block), test.Pos.Line
	_, mask, masked := with.WithConst(ir.OpAnd)
	if !equality {
		m, line = meaning{}, nil // the compiler may have moved the bound by one
	} else if masked && c == 0 {
		line = nil
	}
	switch e := f.named(c, t, m, line); {
	case e != nil:
		return e
	case t == u16 && equality:
		return wireNumber(c)
	}
	return literal(c, t, equality && (masked && mask&(mask+1) != 0 || c > 0xffff))
}

// namedOperand returns the constant c of some arithmetic by name, or nil.
func (f *function) namedOperand(v *ir.Value, c uint64, t goType) *syntax.Expr {
	switch {
	case v.Op == ir.OpOr && f.isMatches(v):
		return f.namedMatches(c&ir.Mask(t.size()), t)
	case v.Op == ir.OpAdd && t == u64:
		return f.offsetInSection(v.Args[0], c)
	case v.Op == ir.OpOr || v.Op == ir.OpAnd && widthMask(v) == noType:
		c &= ir.Mask(t.size())
		if c > 1 || v.Pos.Column > 0 {
			return f.namedByLine(c, t, v.Pos.Line)
		}
	}
	return nil
}
