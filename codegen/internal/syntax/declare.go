package syntax

import "slices"

// Declare adds the declarations to a function body. Each variable is declared
// in the innermost block that holds all its mentions, and as late as Go allows:
// a goto may not jump over a declaration. If gotos also go backwards, a var
// statement could be run twice, so those all move to the top. HasErr says
// whether the signature declares err.
func Declare(body []*Stmt, backwardGotos, hasErr bool) []*Stmt {
	d := declarer{extents: map[*Var]*extent{}, firstGoto: map[*Label]int{}}
	body = narrowScopes(body)
	top := d.scan(&body, nil, false)
	d.top = top
	for _, v := range d.vars {
		d.place(v, backwardGotos)
	}
	d.finish(top, hasErr)
	if d.needsErr {
		body = slices.Insert(body, 0, &Stmt{Kind: declare, Targets: []*Expr{Use(&Var{Type: Name("error"), name: "err"})}})
	}
	return body
}

// block is a list of statements. Time counts statements in the order of the text.
type block struct {
	list     *[]*Stmt
	parent   *block
	children []*block
	starts   []int // the time of each statement
	end      int
	repeats  bool  // it is in a loop
	safe     []int // for each statement, the latest one up to it that no goto jumps over
	vars     map[int][]*Var
	fresh    map[*Stmt][]*Var // that the statement could define
}

type extent struct {
	block       *block // of the first mention
	first, last int
	read        bool
}

type declarer struct {
	time      int
	top       *block
	vars      []*Var
	extents   map[*Var]*extent
	firstGoto map[*Label]int
	needsErr  bool
}

func (d *declarer) scan(list *[]*Stmt, parent *block, repeats bool) *block {
	b := &block{list: list, parent: parent, repeats: repeats, vars: map[int][]*Var{}}
	for _, s := range *list {
		d.time++
		b.starts = append(b.starts, d.time)
		d.mention(s, b)
		if _, seen := d.firstGoto[s.Label]; s.Kind == Goto && !seen {
			d.firstGoto[s.Label] = d.time
		}
		lists := []*[]*Stmt{&s.Body, &s.Else}
		if s.Kind == Switch {
			lists = nil
			for _, c := range s.Body {
				lists = append(lists, &c.Body)
			}
		}
		for _, inner := range lists {
			if len(*inner) > 0 {
				b.children = append(b.children, d.scan(inner, b, repeats || s.Kind == For))
			}
		}
	}
	b.end = d.time
	d.findSafe(b)
	return b
}

func (d *declarer) mention(s *Stmt, b *block) {
	for _, part := range []*Stmt{s.Init, s, s.Post} {
		if part == nil {
			continue
		}
		part.eachVar(func(v *Var, read bool) {
			if d.extents[v] == nil {
				d.extents[v] = &extent{block: b, first: d.time}
				d.vars = append(d.vars, v)
			}
			e := d.extents[v]
			e.last, e.read = d.time, e.read || read
		})
	}
}

func (b *block) at(time int) int {
	i, exact := slices.BinarySearch(b.starts, time)
	if !exact {
		i--
	}
	return i
}

// findSafe runs when all forward gotos to the labels of b have been seen.
func (d *declarer) findSafe(b *block) {
	n := len(*b.list)
	crossed, reach := make([]bool, n), n
	for i, s := range slices.Backward(*b.list) {
		crossed[i] = i > reach
		if time, ok := d.firstGoto[s.Label]; s.Kind == Mark && ok {
			reach = min(reach, b.at(time))
		}
	}
	b.safe = make([]int, n)
	for i := 1; i < n; i++ {
		b.safe[i] = i
		if crossed[i] {
			b.safe[i] = b.safe[i-1]
		}
	}
}

func (d *declarer) place(v *Var, backwardGotos bool) {
	e := d.extents[v]
	if v.Declared || !e.read {
		return
	}
	b := e.block
	for b.end < e.last || b.repeats && v.Storage { // memory may carry bytes round a loop
		b = b.parent
	}
	i := b.at(e.first)
	switch s := (*b.list)[i]; {
	case b.safe[i] == i && s.replaces(v):
		if b.fresh == nil {
			b.fresh = map[*Stmt][]*Var{}
		}
		b.fresh[s] = append(b.fresh[s], v)
	case backwardGotos:
		d.top.vars[0] = append(d.top.vars[0], v)
	default:
		b.vars[b.safe[i]] = append(b.vars[b.safe[i]], v)
	}
}

// replaces reports whether s assigns to v without reading it.
func (s *Stmt) replaces(v *Var) bool {
	return s.Kind == Assign && slices.ContainsFunc(s.Targets, func(t *Expr) bool { return t.v == v }) &&
		!slices.ContainsFunc(s.Values, func(e *Expr) bool { return e.Mentions(v) })
}

// finish rewrites a block. HasErr says whether an err is in scope there.
func (d *declarer) finish(b *block, hasErr bool) {
	var list []*Stmt
	children := b.children
	for i, s := range *b.list {
		end, vars := b.end, b.vars[i]
		if i+1 < len(b.starts) {
			end = b.starts[i+1] - 1
		}
		for ; len(children) > 0 && children[0].end <= end; children = children[1:] {
			d.finish(children[0], hasErr)
		}
		if s.Kind == Assign {
			vars = append(vars, d.assignment(s, b.fresh[s])...)
		}
		if slices.Contains(s.Targets, Err) {
			d.needsErr, hasErr = d.needsErr || !hasErr && !s.defines, true
		}
		list = append(list, declarations(vars)...)
		if s.Kind == For && s.Post != nil {
			list = d.moveInit(list, s, end)
		}
		list = append(list, s)
	}
	*b.list = list
}

// assignment makes s define its targets if all are new, and else returns the new ones.
func (d *declarer) assignment(s *Stmt, fresh []*Var) []*Var {
	wanted := 0
	for i, t := range s.Targets {
		if t.v != nil && !t.v.Declared && !d.extents[t.v].read {
			s.Targets[i] = Blank
		} else if t != Blank && t != Err {
			wanted++
		}
	}
	s.defines = wanted > 0 && wanted == len(fresh)
	if s.defines {
		return nil
	}
	return fresh
}

// moveInit moves the definition of a loop's counter into the loop's header,
// unless the counter is used after the loop ends.
func (d *declarer) moveInit(before []*Stmt, loop *Stmt, end int) []*Stmt {
	counter := loop.Post.Step()
	for i, s := range slices.Backward(before) {
		if s.Kind != Assign || len(s.Targets) != 1 || d.extents[counter].last > end || s.Values[0].Mentions(counter) {
			break
		}
		if s.Targets[0].v == counter && s.defines && (i == len(before)-1 || s.Values[0].IsLiteral()) {
			loop.Init, s.inHeader = s, true
			return slices.Delete(before, i, i+1)
		}
	}
	return before
}

// declarations puts variables of one type on one line, a few at a time.
func declarations(vars []*Var) []*Stmt {
	const perLine = 8
	var list []*Stmt
	open := map[string]*Stmt{}
	for _, v := range vars {
		typ := ""
		v.Type.Walk(func(part *Expr) { typ += part.text })
		s := open[typ]
		if s == nil || len(s.Targets) == perLine {
			s = &Stmt{Kind: declare}
			list, open[typ] = append(list, s), s
		}
		s.Targets = append(s.Targets, Use(v))
	}
	return list
}
