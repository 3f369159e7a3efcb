package codegen

import (
	"cmp"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// addPrograms makes the programs targets of tail calls, if there is an array to
// put them into. It returns their members of Programs by name.
func (o *object) addPrograms() map[string]string {
	if !slices.ContainsFunc(o.module.Maps, func(m *ir.Map) bool { return m.Kind == ir.MapProgArray }) {
		return nil
	}
	members := map[string]string{}
	for _, p := range o.module.Programs {
		id := o.programs.add(p.Name, jen.Op("*").Add(rt("Program")), cmp.Or(p.Section, p.Name))
		o.assign(o.programs.member(id), rt("NewProgram").Call(self(objectField), quoted(p.Name), self(o.names.Funcs[p.Func])))
		members[p.Name] = id
	}
	return members
}

// addSlots gives program arrays and maps of maps their initial entries.
func (o *object) addSlots(programs map[string]string) {
	for _, m := range o.module.Maps {
		for _, slot := range m.Slots {
			set := func(method string, value jen.Code) jen.Code {
				return jen.Id("b").Dot(method).Call(o.hostRaw(m), number(slot.Key), value)
			}
			switch view := mapkind.Of(m).Host; {
			case view == mapkind.Maps && o.names.Maps[slot.Map] != "":
				o.steps = append(o.steps, set("SetMap", self(o.names.Maps[slot.Map])))
			case view == mapkind.Programs && programs[slot.Program] != "":
				o.steps = append(o.steps, set("SetProgram", o.programs.member(programs[slot.Program])))
			case view == mapkind.Programs:
				o.steps = append(o.steps, jen.Commentf("Entry %d of %s stays empty: %s was not translated.",
					slot.Key, o.mapFields[m], text.Clean(slot.Program)))
			}
		}
	}
}

// addTimers tells rt what to run for each function that can be a timer's callback.
func (o *object) addTimers() {
	for _, t := range o.module.Timers {
		at := rt("FuncAddr").Call(number(int(t.Address - address.Func(0))))
		o.steps = append(o.steps, rt("AddTimerCallback").Call(jen.Id("b"), at, self(o.names.Funcs[t.Func])))
	}
}

// addArena tells rt which map the pointers of 32 bits refer to.
func (o *object) addArena() {
	arena := o.module.Arena
	if arena == nil {
		return
	}
	globals := quoted("")
	if arena.Globals != nil {
		globals = quoted(arena.Globals.Name)
	}
	o.steps = append(o.steps, rt("UseArena").Call(jen.Id("b"), o.hostRaw(arena.Map), globals))
}
