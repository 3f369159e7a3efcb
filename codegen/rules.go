package codegen

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// ruleSet has the names of what a file of capture rules declares beside their functions.
type ruleSet struct {
	name, chooser, ruleType, matchesType, nameTable string

	rules     []string // as the input has them
	constants []string
	links     []*ruleLink
}

// ruleLink is the rules for one link type.
type ruleLink struct {
	linkType             linktype.Type
	variable, first, all string
	rules, matchers      []string // functions; a matcher gives one word of the matches
}

const bitsPerWord = 64

func isRuleSet(m *ir.Module) bool {
	return slices.ContainsFunc(m.Programs, func(p *ir.Program) bool { return p.Rules != nil })
}

// nameRules gives every program its function.
func (n *names) nameRules(m *ir.Module, name string) *ruleSet {
	own, private := func(suffix string) string { return n.file.Unique(name + suffix) }, goname.Unexported(name)
	s := &ruleSet{name: name, chooser: own("For"), ruleType: own("Rule"), matchesType: own("Matches"), nameTable: n.file.Unique(private + "RuleNames")}
	several := m.Programs[0].LinkType != m.Programs[len(m.Programs)-1].LinkType
	var link *ruleLink
	suffix := ""
	for i, p := range m.Programs {
		if i == 0 || p.LinkType != m.Programs[i-1].LinkType {
			t, _ := linktype.Parse(p.LinkType)
			if several {
				suffix = linkName(t)
			}
			link = &ruleLink{linkType: t, variable: n.file.Unique(private + "On" + linkName(t)), first: own("First" + suffix), all: own("All" + suffix)}
			s.links = append(s.links, link)
		}
		if p.Rules != nil {
			n.Methods[p] = n.file.Unique(private + "Match" + suffix)
			link.matchers = append(link.matchers, n.Methods[p])
			continue
		}
		n.Methods[p] = own(ruleName(p.Name, len(link.rules)) + suffix)
		link.rules = append(link.rules, n.Methods[p])
		if len(s.links) == 1 {
			s.rules, s.constants = append(s.rules, p.Name), append(s.constants, own("Rule"+ruleName(p.Name, len(s.rules))))
		}
	}
	return s
}

// allMatches may be called on nil.
func (s *ruleSet) allMatches() (functions []string) {
	if s == nil {
		return nil
	}
	for _, link := range s.links {
		functions = append(functions, link.all)
	}
	return functions
}

// ruleName is a part of an identifier. A rule without an ASCII letter or digit goes by its place.
func ruleName(name string, index int) string {
	return cmp.Or(goname.Exported("x_" + name)[1:], fmt.Sprint("Number", index+1))
}

func linkName(t linktype.Type) string {
	if t == linktype.Ethernet {
		return "Ethernet"
	}
	return goname.Exported(t.String())
}

func packetParams() []jen.Code {
	return []jen.Code{jen.Id("pkt").Index().Byte(), jen.Id("wireLen").Int()}
}

func onPacket(function string) *jen.Statement {
	return jen.Id(function).Call(jen.Id("pkt"), jen.Id("wireLen"))
}

func lines(items ...jen.Code) *jen.Statement {
	return jen.Custom(jen.Options{Open: "{", Close: "}", Separator: ",", Multi: true}, items...)
}

func (s *ruleSet) decls() []jen.Code {
	decls := slices.Concat(s.chooserDecls(), s.ruleDecls(), s.matchesDecls())
	for _, link := range s.links {
		decls = append(decls, s.linkDecls(link)...)
	}
	return decls
}

func (s *ruleSet) chooserDecls() []jen.Code {
	var cases []jen.Code
	for _, link := range s.links {
		cases = append(cases, jen.Case(jen.Lit(int(link.linkType))).Block(
			jen.Return(jen.Op("&").Id(link.variable)).Comment("// "+link.linkType.String())))
	}
	return []jen.Code{
		body.Comment(s.name+" is the rules, compiled for one link type.").Type().Id(s.name).Struct(
			jen.Comment("First returns the first rule that matches a packet, and whether one does."),
			jen.Id("First").Func().Params(packetParams()...).Params(jen.Id(s.ruleType), jen.Bool()),
			jen.Comment("All returns the rules that match."),
			jen.Id("All").Func().Params(packetParams()...).Id(s.matchesType),
			jen.Comment("Rules has each rule by itself."),
			jen.Id("Rules").Index(jen.Lit(len(s.rules))).Func().Params(packetParams()...).Uint32()),
		body.Comment(s.chooser+" returns the rules for the LINKTYPE_ number that a capture file has,", "or nil if they were not compiled for it.").
			Func().Id(s.chooser).Params(jen.Id("linkType").Int()).Op("*").Id(s.name).Block(
			jen.Switch(jen.Id("linkType")).Block(cases...), jen.Return(jen.Nil())),
	}
}

func (s *ruleSet) ruleDecls() []jen.Code {
	var constants, names []jen.Code
	for i, rule := range s.rules {
		constants, names = append(constants, jen.Id(s.constants[i])), append(names, quoted(rule))
	}
	constants[0] = jen.Id(s.constants[0]).Id(s.ruleType).Op("=").Iota()
	r := jen.Id("r")
	return []jen.Code{
		body.Comment(s.ruleType + " is a rule's place in its file, from 0.").Type().Id(s.ruleType).Int(),
		body.Comment("The rules.").Const().Defs(constants...),
		jen.Var().Id(s.nameTable).Op("=").Index(jen.Op("...")).String().Add(lines(names...)),
		body.Comment("String returns the rule's name, or nothing if there is no such rule.").
			Func().Params(jen.Id("r").Id(s.ruleType)).Id("String").Params().String().Block(
			jen.If(jen.Uint().Call(r).Op(">=").Uint().Call(jen.Len(jen.Id(s.nameTable)))).Block(jen.Return(jen.Lit(""))),
			jen.Return(jen.Id(s.nameTable).Index(r))),
	}
}

// ruleAt is the rule of the lowest bit in word, which is the word of some index.
func (s *ruleSet) ruleAt(index string) *jen.Statement {
	return jen.Id(s.ruleType).Call(jen.Lit(bitsPerWord).Op("*").Id(index).Op("+").Qual("math/bits", "TrailingZeros64").Call(jen.Id("word")))
}

func (s *ruleSet) matchesDecls() []jen.Code {
	method := func(doc, name string) *jen.Statement {
		return body.Comment(name + " " + doc).Func().Params(jen.Id("m").Id(s.matchesType)).Id(name)
	}
	return []jen.Code{
		body.Comment(s.matchesType + " is a set of rules. The zero value is empty.").
			Type().Id(s.matchesType).Index(jen.Lit(len(s.links[0].matchers))).Uint64(),
		method("reports whether a rule is in the set.", "Has").Params(jen.Id("r").Id(s.ruleType)).Bool().Block(
			jen.Return(jen.Id(fmt.Sprintf("uint(r) < %d && m[uint(r)/64]>>(uint(r)%%64)&1 != 0", len(s.rules))))),
		method("yields the rules in order, as in: for rule := range matches.Each.", "Each").
			Params(jen.Id("yield").Func().Params(jen.Id(s.ruleType)).Bool()).Block(
			jen.For(jen.Id("i, word := range m")).Block(
				jen.For(jen.Id("; word != 0; word &= word - 1")).Block(
					jen.If(jen.Op("!").Id("yield").Call(s.ruleAt("i"))).Block(jen.Return())))),
	}
}

func (s *ruleSet) linkDecls(link *ruleLink) []jen.Code {
	var rules, words, tests []jen.Code
	for _, rule := range link.rules {
		rules = append(rules, jen.Id(rule))
	}
	for i, matcher := range link.matchers {
		words = append(words, onPacket(matcher))
		found := s.ruleAt(fmt.Sprint(i))
		if i == 0 {
			found = jen.Id(s.ruleType).Call(jen.Qual("math/bits", "TrailingZeros64").Call(jen.Id("word")))
		}
		tests = append(tests, jen.If(jen.Id("word").Op(":=").Add(onPacket(matcher)), jen.Id("word != 0")).Block(jen.Return(found, jen.True())))
	}
	on := " a packet of the link type " + link.linkType.String()
	return []jen.Code{
		jen.Var().Id(link.variable).Op("=").Id(s.name).Add(lines(
			keyed("First", jen.Id(link.first)), keyed("All", jen.Id(link.all)),
			keyed("Rules", jen.Index(jen.Op("...")).Func().Params(jen.Index().Byte(), jen.Int()).Uint32().Add(lines(rules...))))),
		body.Comment(link.first+" returns the first rule that matches"+on+",", "or -1 and false.").
			Func().Id(link.first).Params(packetParams()...).Params(jen.Id(s.ruleType), jen.Bool()).Block(
			append(tests, jen.Return(jen.Lit(-1), jen.False()))...),
		body.Comment(link.all + " returns the rules that match" + on + ".").
			Func().Id(link.all).Params(packetParams()...).Id(s.matchesType).Block(jen.Return(jen.Id(s.matchesType).Add(lines(words...)))),
	}
}
