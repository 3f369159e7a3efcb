package object

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// rulesPerSet is the bits of a program's result.
const rulesPerSet = 64

// CompileFilters has tcpdump compile a file of named filter expressions, whose
// lines are "NAME: EXPRESSION", for each of some link types, or else Ethernet.
//
// For each link type the object has a program for each rule, and then for every
// 64 rules one that has those as its Rules. A rule that makes no sense for one
// of the link types, as a test of an Ethernet address for RAW, matches nothing
// there, with a warning.
func CompileFilters(ctx context.Context, name string, data []byte, linkTypes []string, opts Options) (*Object, error) {
	rules, err := notation.Rules(data)
	if err != nil {
		return nil, cleanError{err}
	}
	links, err := linktype.ParseList(linkTypes)
	if err != nil {
		return nil, err
	}
	c := &setCompiler{ctx: ctx, order: opts.ByteOrder, rules: rules, links: links}
	if err := c.compileAll(); err != nil {
		return nil, err
	}
	o, hash := &Object{Decls: ir.Decls{File: filepath.Base(name)}}, sha256.New()
	for l, link := range links {
		var programs []*Program
		for r, rule := range rules {
			code, err := c.code(o, l, r)
			if err != nil {
				return nil, cleanError{err}
			}
			hash.Write(isa.EncodeClassic(code, binary.LittleEndian))
			programs = append(programs, &Program{Name: rule.Name, Type: ir.ProgramPcap, Classic: code, Expression: rule.Expression, LinkType: link.String()})
		}
		o.Programs = append(o.Programs, programs...)
		for set := range slices.Chunk(programs, rulesPerSet) {
			o.Programs = append(o.Programs, &Program{Name: "match", Type: ir.ProgramPcap, Rules: set, LinkType: link.String()})
		}
	}
	hash.Sum(o.SHA256[:0])
	return o, nil
}

type setCompiler struct {
	ctx      context.Context
	order    binary.ByteOrder
	rules    []notation.Rule
	links    []linktype.Type
	outcomes [][]outcome // by rule, then by link type
}

type outcome struct {
	code []isa.ClassicInstruction
	err  error
}

func (c *setCompiler) compileAll() error {
	if _, err := findTcpdump(); err != nil {
		return err
	}
	for _, link := range c.links {
		if _, err := compileExpression(c.ctx, "len > 0", link, c.order); err != nil {
			return fmt.Errorf("link type %s: %w", link, err)
		}
	}
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for r, rule := range c.rules {
		c.outcomes = append(c.outcomes, make([]outcome, len(c.links)))
		for l, link := range c.links {
			o := &c.outcomes[r][l]
			group.Go(func() error {
				o.code, o.err = compileExpression(c.ctx, rule.Expression, link, c.order)
				return c.ctx.Err()
			})
		}
	}
	return group.Wait()
}

// code returns the filter of a rule for a link type, and warns if it stands in for one that cannot be.
func (c *setCompiler) code(o *Object, l, r int) ([]isa.ClassicInstruction, error) {
	rule, failure := c.rules[r], c.outcomes[r][l].err
	if failure == nil {
		return c.outcomes[r][l].code, isa.ValidateClassic(c.outcomes[r][l].code, isa.RulesPcap)
	}
	if !strings.Contains(failure.Error(), "expression rejects all packets") && !c.compilesElsewhere(r) {
		return nil, fmt.Errorf("line %d: rule %s: %w", rule.Line, rule.Name, failure)
	}
	o.Warnings = append(o.Warnings, text.Clean(fmt.Sprintf("line %d: rule %s matches nothing on %s: %v", rule.Line, rule.Name, c.links[l], failure)))
	return []isa.ClassicInstruction{{Op: isa.ClassicReturnK}}, nil
}

func (c *setCompiler) compilesElsewhere(r int) bool {
	if slices.ContainsFunc(c.outcomes[r], func(o outcome) bool { return o.err == nil }) {
		return true
	}
	_, err := compileExpression(c.ctx, c.rules[r].Expression, linktype.Ethernet, c.order)
	return err == nil
}
