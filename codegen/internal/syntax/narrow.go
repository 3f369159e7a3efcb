package syntax

import "slices"

// maxHeader is the widest that a call and a condition may be to share the header of an if.
const maxHeader = 90

// narrowScopes turns `x = f(); if x != nil { … }` into `if x := f(); x != nil { … }`
// where nothing else mentions x. That also spares x a var statement ahead of a goto.
func narrowScopes(body []*Stmt) []*Stmt {
	return narrow(body, countMentions(body))
}

func countMentions(list []*Stmt) map[*Var]int {
	mentions := map[*Var]int{}
	Walk(list, func(s *Stmt) { s.eachVar(func(v *Var, _ bool) { mentions[v]++ }) })
	return mentions
}

func narrow(list []*Stmt, mentions map[*Var]int) (narrowed []*Stmt) {
	for _, s := range list {
		last := len(narrowed) - 1
		if last >= 0 && belongsTo(narrowed[last], s, mentions) {
			s.Init, narrowed = narrowed[last], narrowed[:last]
			s.Init.defines = true
			s.Init.eachVar(func(v *Var, read bool) { v.Declared = v.Declared || !read })
		}
		s.Body, s.Else = narrow(s.Body, mentions), narrow(s.Else, mentions)
		narrowed = append(narrowed, s)
	}
	return narrowed
}

// belongsTo reports whether set calls something for the if that follows it alone.
func belongsTo(set, test *Stmt, mentions map[*Var]int) bool {
	if set.Kind != Assign || test.Kind != If || test.Init != nil || set.Values[0].kind != call || len(set.Values) > 1 {
		return false
	}
	tested := slices.ContainsFunc(set.Targets, func(t *Expr) bool { return t.v != nil && test.Cond.Mentions(t.v) })
	if !tested || set.Values[0].width()+test.Cond.width() > maxHeader {
		return false
	}
	within := countMentions([]*Stmt{test})
	return !slices.ContainsFunc(set.Targets, func(t *Expr) bool {
		return t != Blank && (t.v == nil || t.v.Declared || t.v.Storage || within[t.v] == 0 || within[t.v]+1 != mentions[t.v])
	})
}
