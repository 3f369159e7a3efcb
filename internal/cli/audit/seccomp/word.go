package seccomp

import (
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// A word is a 32-bit value that depends on the call. For each bit, from the
// lowest, it has the calls in which that bit is set.
type word [32]bdd.Node

func wordOf(bit func(n int) bdd.Node) (w word) {
	for n := range w {
		w[n] = bit(n)
	}
	return w
}

func constant(k uint32) word { return wordOf(func(n int) bdd.Node { return bdd.Node(k >> n & 1) }) }

func (w word) constant() (k uint32, ok bool) {
	for n, bit := range w {
		k |= uint32(bit) & 1 << n
	}
	return k, w == constant(k)
}

// shifted returns w << by, or for a negative amount w >> -by.
func (w word) shifted(by int) word {
	return wordOf(func(n int) bdd.Node {
		if n < by || n-by >= len(w) {
			return bdd.False
		}
		return w[n-by]
	})
}

// half returns the 32 bits of a member from a bit on.
func (s space) half(field, from int) word {
	return wordOf(func(n int) bdd.Node { return s.Variable(s.variable(field, from+n)) })
}

func (s space) valueAt(w word, c call) (value uint32) {
	isSet := func(variable int) bool {
		field, bit := s.place(variable)
		return c[field]>>bit&1 != 0
	}
	for n, bit := range w {
		if s.Evaluate(bit, isSet) {
			value |= 1 << n
		}
	}
	return value
}

func (s space) choose(condition bdd.Node, then, otherwise word) word {
	return wordOf(func(n int) bdd.Node { return s.If(condition, then[n], otherwise[n]) })
}

func bitwise(op func(f, g bdd.Node) bdd.Node, a, b word) word {
	return wordOf(func(n int) bdd.Node { return op(a[n], b[n]) })
}

// compare returns the calls in which a conditional jump is taken.
func (s space) compare(op isa.JumpOp, a, b word) bdd.Node {
	holds := bdd.False
	if op == isa.JumpEq || op == isa.JumpGe {
		holds = bdd.True
	}
	for n := range a {
		switch op {
		case isa.JumpEq:
			holds = s.AndNot(holds, s.Xor(a[n], b[n]))
		case isa.JumpSet:
			holds = s.Or(holds, s.And(a[n], b[n]))
		default: // the highest bit that differs decides
			holds = s.If(s.Xor(a[n], b[n]), a[n], holds)
		}
	}
	return holds
}

func (s space) equals(w word, k uint32) bdd.Node { return s.compare(isa.JumpEq, w, constant(k)) }

// arithmetic leaves division by zero to its caller.
func (s space) arithmetic(op isa.ALUOp, a, b word) word {
	switch op {
	case isa.ALUAdd:
		return s.add(a, b, bdd.False)
	case isa.ALUSub:
		return s.subtract(a, b)
	case isa.ALUNeg:
		return s.subtract(word{}, a)
	case isa.ALUMul:
		return s.multiply(a, b)
	case isa.ALUDiv:
		return s.divide(a, b)
	case isa.ALULsh:
		return s.shift(a, b, 1)
	case isa.ALURsh:
		return s.shift(a, b, -1)
	case isa.ALUOr:
		return bitwise(s.Or, a, b)
	case isa.ALUAnd:
		return bitwise(s.And, a, b)
	}
	return bitwise(s.Xor, a, b) // seccomp has no mod
}

func (s space) add(a, b word, carry bdd.Node) word {
	return wordOf(func(n int) bdd.Node {
		differ := s.Xor(a[n], b[n])
		sum := s.Xor(differ, carry)
		carry = s.If(differ, carry, a[n])
		return sum
	})
}

func (s space) subtract(a, b word) word {
	return s.add(a, bitwise(s.Xor, b, constant(1<<32-1)), bdd.True)
}

func (s space) multiply(a, b word) (product word) {
	for n, bit := range b {
		product = s.add(product, s.choose(bit, a.shifted(n), word{}), bdd.False)
	}
	return product
}

// divide is long division. The remainder never has more bits than have been brought down.
func (s space) divide(a, b word) (quotient word) {
	var remainder word
	for n := len(a) - 1; n >= 0; n-- {
		remainder = remainder.shifted(1)
		remainder[0] = a[n]
		quotient[n] = s.compare(isa.JumpGe, remainder, b)
		remainder = s.choose(quotient[n], s.subtract(remainder, b), remainder)
	}
	return quotient
}

// shift uses the low five bits of the amount, as Linux does.
func (s space) shift(w, amount word, direction int) word {
	for n, bit := range amount[:5] {
		w = s.choose(bit, w.shifted(direction<<n), w)
	}
	return w
}
