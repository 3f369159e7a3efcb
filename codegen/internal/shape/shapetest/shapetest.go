// Package shapetest builds graphs of statements from text, and prints them, for tests.
package shapetest

import (
	"strconv"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/shape"
	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Graph is nodes, of which the first is the entry, over variables of type int.
type Graph struct {
	Entry *shape.Node
	Vars  map[string]*syntax.Var

	nodes map[string]*shape.Node
	lines map[int]*ir.Line
}

// Parse reads a node from each line, as in
//
//	top: x = x + 1; work x; if x < 9 top done
//	done: return x
//
// where `work x` calls work(x), and `goto top` is a plain jump. A statement's
// line of source is its place in the node. The variables that are named are declared.
func Parse(text string, declared ...string) *Graph {
	g := &Graph{Vars: map[string]*syntax.Var{}, nodes: map[string]*shape.Node{}, lines: map[int]*ir.Line{}}
	for line := range strings.Lines(strings.TrimSpace(text)) {
		name, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		n := g.node(name)
		if g.Entry == nil {
			g.Entry = n
		}
		for i, statement := range strings.Split(rest, ";") {
			if g.lines[i] == nil {
				g.lines[i] = &ir.Line{File: "test.c", Number: i + 1}
			}
			g.add(n, strings.Fields(statement), []ir.Pos{{Line: g.lines[i]}})
		}
	}
	for _, name := range declared {
		g.Vars[name].Declared = true
	}
	return g
}

func (g *Graph) node(name string) *shape.Node {
	if g.nodes[name] == nil {
		g.nodes[name] = &shape.Node{Hint: name}
	}
	return g.nodes[name]
}

func (g *Graph) add(n *shape.Node, words []string, from []ir.Pos) {
	s := &syntax.Stmt{From: from}
	switch last := len(words) - 1; {
	case words[0] == "goto":
		n.Succs = []*shape.Node{g.node(words[1])}
		return
	case words[0] == "if":
		n.Cond, n.From, n.Succs = g.expr(words[1:last-1]), from, []*shape.Node{g.node(words[last-1]), g.node(words[last])}
		return
	case words[0] == "return":
		s.Kind, s.Values = syntax.Return, []*syntax.Expr{g.expr(words[1:])}
	case last > 1 && words[1] == "=":
		s.Kind, s.Targets, s.Values = syntax.Assign, []*syntax.Expr{g.expr(words[:1])}, []*syntax.Expr{g.expr(words[2:])}
	case last == 0:
		s.Kind, s.Values = syntax.Do, []*syntax.Expr{syntax.Name(words[0]).Call()}
	default:
		s.Kind, s.Values = syntax.Do, []*syntax.Expr{syntax.Name(words[0]).Call(g.expr(words[1:]))}
	}
	n.Stmts = append(n.Stmts, s)
}

// expr reads an operand, or two with an operator between them.
func (g *Graph) expr(words []string) *syntax.Expr {
	word, integer := words[0], syntax.Name("int")
	if len(words) > 1 {
		return syntax.Binary(g.expr(words[:1]), words[1], g.expr(words[2:]))
	}
	if _, err := strconv.Atoi(word); err == nil {
		return syntax.Literal(word).OfType(integer)
	}
	if g.Vars[word] == nil {
		g.Vars[word] = &syntax.Var{Hint: word, Type: integer}
	}
	return syntax.Use(g.Vars[word])
}

// Print lays a graph out, with single spaces for its line breaks. Params are named first.
func Print(entry *shape.Node, params ...*syntax.Var) string {
	r := &syntax.Renderer{Scope: goname.NewScope()}
	for _, v := range params {
		r.NameOf(v)
	}
	words := strings.Fields(jen.Func().Id("f").Params().Block(r.List(shape.Body(entry, false))...).GoString())
	return strings.Join(words[3:len(words)-1], " ")
}
