package diff

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// compareBehaviour decides what it can without running anything, and then gives
// each other pair an equal share of the time that is left.
func (c *comparison) compareBehaviour(pairs []pair) ([]Behaviour, error) {
	list := each(pairs, c.decide)
	open := 0
	for _, b := range list {
		if b.Finding == "" {
			open++
		}
	}
	left := c.Time
	for i, p := range pairs {
		if list[i].Finding != "" {
			continue
		}
		t, err := c.newContest(p)
		if err != nil {
			return nil, err
		}
		if p[0].Type != ir.ProgramSeccomp {
			var took time.Duration
			took, err = t.search(&list[i], left/time.Duration(open))
			left = max(left-took, 0)
		} else {
			err = t.compareSeccomp(&list[i])
		}
		if err != nil {
			return nil, err
		}
		open--
	}
	return list, nil
}

// decide leaves the finding empty if the programs must be run.
func (c *comparison) decide(p pair) Behaviour {
	b := Behaviour{Program: p.name(), Changes: []string{}, Witnesses: []Witness{}}
	switch before, after := c.versions[0], c.versions[1]; {
	case p[0].Type != p[1].Type:
		b.Finding, b.Reason = NotCompared, "the types differ"
	case before.decls().BigEndian != after.decls().BigEndian:
		b.Finding, b.Reason = NotCompared, "the byte orders differ, and with them all keys and values"
	case before.fingerprint(p[0].Program) == after.fingerprint(p[1].Program):
		b.Finding = Identical
	case c.Trials == 0 && p[0].Type != ir.ProgramSeccomp:
		b.Finding, b.Reason = NotCompared, "--trials is 0"
	}
	return b
}

// contest is a pair of programs that are ready to be run.
type contest struct {
	*comparison
	pair     pair
	modules  [2]*ir.Module
	programs [2]*ir.Program
	shared   [][2]variable
}

func (c *comparison) newContest(p pair) (*contest, error) {
	t := &contest{comparison: c, pair: p, shared: sharedVariables(c.versions[0].decls(), c.versions[1].decls())}
	c.progress.Stage("building")
	return t, both(func(i int) (err error) {
		t.modules[i], err = c.versions[i].Module()
		if err != nil {
			return err
		}
		at := slices.IndexFunc(t.modules[i].Programs, func(each *ir.Program) bool { return each.Name == p[i].Name })
		t.programs[i] = t.modules[i].Programs[at]
		return nil
	})
}

// start returns a driver for each side, and those that did start with an error.
func (t *contest) start() (drivers [2]*driver.Driver, err error) {
	err = both(func(i int) (err error) {
		watched := each(t.shared, func(v [2]variable) wire.Variable {
			return wire.Variable{Name: v[i].Name, Section: v[i].section.Name, Offset: v[i].Offset, Size: v[i].Size}
		})
		drivers[i], err = t.versions[i].Start(t.programs[i], true, watched)
		return err
	})
	return drivers, err
}

// search fills in b, and returns how much of the limit it has used.
func (t *contest) search(b *Behaviour, limit time.Duration) (time.Duration, error) {
	drivers, err := t.start()
	for _, d := range drivers {
		if d != nil {
			defer d.Close()
		}
	}
	if err != nil {
		return 0, err
	}
	possible := [2][]bool{search.Possible(t.modules[0], t.programs[0]), search.Possible(t.modules[1], t.programs[1])}
	reach := func(r *search.Result, i int) search.Reach {
		return search.ReachOf(t.modules[i].Coverage, possible[i], r.Passed[i])
	}
	opts := t.searchOptions(b)
	if t.progress != nil {
		opts.Progress = func(r *search.Result) {
			t.progress.Stage(fmt.Sprintf("searching %.20s: %d trials, %s", b.Program, r.Trials, reach(r, 1)))
		}
	}
	ctx, cancel := context.WithTimeout(t.ctx, limit)
	defer cancel()
	begun := time.Now()
	r, err := search.Run(ctx, []search.Side{drivers[0], drivers[1]}, []int{len(possible[0]), len(possible[1])}, opts)
	if err != nil || t.ctx.Err() != nil {
		return 0, cmp.Or(t.ctx.Err(), err)
	}
	b.Search = &Search{
		Seed: t.Seed, Trials: r.Trials, TimedOut: r.TimedOut, Old: reach(r, 0), New: reach(r, 1), Unconfirmed: r.Doubted,
		GivenMaps: t.Run.MapsFile != "",
		Unreached: append(t.unreached(0, possible[0], r.Passed[0]), t.unreached(1, possible[1], r.Passed[1])...),
	}
	b.Finding = NoneFound
	if r.Witness != nil {
		b.Finding = Differs
	}
	return time.Since(begun), nil
}

// searchOptions has the search leave its weightiest witness in b.
func (t *contest) searchOptions(b *Behaviour) search.Options {
	shape := search.ShapeOf(t.programs[0].Type)
	opts := search.Options{Seed: t.Seed, Trials: t.Trials, Shape: shape, Maps: t.versions[1].Maps(), Fillable: t.fillable()}
	opts.ByteOrder = binary.LittleEndian
	if t.modules[0].BigEndian {
		opts.ByteOrder = binary.BigEndian
	}
	if shape.Frames {
		opts.Starts = each(t.starts, shape.Fit)
	}
	opts.Confirm = func(found search.Witness) (bool, error) {
		w, err := t.confirm(found)
		if w != nil {
			b.Witnesses = []Witness{*w}
		}
		return w != nil, err
	}
	return opts
}

// fillable returns the maps whose entries the search may invent: those that are
// alike in both versions, unless the user has said what the maps hold.
func (t *contest) fillable() map[string]int {
	const largestValue = 4096
	sizes := map[string]int{}
	for _, m := range t.versions[0].decls().Maps {
		other, _ := mapsfile.Find(t.versions[1].decls(), m.Name)
		isAlike := other != nil && describeMap(other) == describeMap(m)
		if t.Run.MapsFile == "" && isAlike && mapkind.Of(m).IsDirect() && m.ValueSize <= largestValue {
			sizes[m.Name] = int(m.ValueSize)
		}
	}
	return sizes
}

// unreached returns the lines that only one side has, and that it could have run but did not.
func (t *contest) unreached(side int, possible, passed []bool) []string {
	known := map[string]bool{"": true}
	for _, f := range t.versions[1-side].Object().Funcs {
		for _, insn := range f.Code {
			if insn.Line != nil {
				known[insn.Line.Text] = true
			}
		}
	}
	var lines []*ir.Line
	ran := map[*ir.Line]bool{}
	for _, f := range t.modules[side].Coverage.Funcs {
		for _, b := range f.Blocks {
			for _, pos := range b.Code {
				_, listed := ran[pos.Line]
				if pos.Line == nil || known[pos.Line.Text] || !possible[b.Counter] {
					continue
				}
				if !listed {
					lines = append(lines, pos.Line)
				}
				ran[pos.Line] = ran[pos.Line] || passed[b.Counter]
			}
		}
	}
	hasSource := len(known) > 1
	return each(slices.DeleteFunc(lines, func(line *ir.Line) bool { return ran[line] || !hasSource }), func(line *ir.Line) string {
		return text.Clean(fmt.Sprintf("%s %s:%d: %s", sideNames[side], line.File, line.Number, line.Text))
	})
}

var sideNames = [2]string{"old", "new"}
