package linux

import (
	"cmp"
	"slices"
	"strings"
)

var helpers = slices.SortedFunc(
	slices.Values(slices.Concat(mapHelpers, generalHelpers, packetHelpers, hostHelpers,
		bindable(networkHelpers), bindable(stringHelpers), bindable(dynptrHelpers), bindable(timerHelpers))),
	func(a, b Helper) int { return cmp.Compare(a.ID, b.ID) },
)

// Helpers returns every helper of Linux 6.18 in the order of the ids, which
// count from 1 without a gap. Callers must not change them.
func Helpers() []*Helper {
	all := make([]*Helper, len(helpers))
	for i := range helpers {
		all[i] = &helpers[i]
	}
	return all
}

// HelperByID returns nil for an id that Linux does not have.
func HelperByID(id int32) *Helper {
	if id < 1 || int(id) > len(helpers) {
		return nil
	}
	return &helpers[id-1]
}

// HelperByName takes a name without bpf_, and returns nil for one that Linux does not have.
func HelperByName(name string) *Helper {
	if i := slices.IndexFunc(helpers, func(h Helper) bool { return h.Name == name }); i >= 0 {
		return &helpers[i]
	}
	return nil
}

// firstUnnumbered is the ID of the first row that is no helper of Linux's.
const firstUnnumbered = 1 << 16

// unnumbered holds the kfuncs, the variants and the steps.
var unnumbered = func() []Helper {
	rows := slices.Concat(ofClass(Kfunc, bindable(kfuncs)), variants, ofClass(Step, steps))
	for i := range rows {
		rows[i].ID = firstUnnumbered + int32(i)
	}
	return rows
}()

// Builtin returns the row of any class that has an ID, or nil.
func Builtin(id int32) *Helper {
	if i := int64(id) - firstUnnumbered; i >= 0 && i < int64(len(unnumbered)) {
		return &unnumbered[i]
	}
	return HelperByID(id)
}

// Builtins returns the rows of all classes that are compiled in for some
// context. Callers must not change them.
func Builtins() []*Helper {
	all := slices.DeleteFunc(Helpers(), func(h *Helper) bool { return !h.Lowered && len(h.Impls) == 0 })
	for i := range unnumbered {
		all = append(all, &unnumbered[i])
	}
	return all
}

func findUnnumbered(class Class, name string, v Variant) *Helper {
	for i := range unnumbered {
		if h := &unnumbered[i]; h.Class == class && h.Name == name && h.Variant == v {
			return h
		}
	}
	return nil
}

// KfuncByName takes the name of an extern, and returns nil unless that kfunc is built in.
func KfuncByName(symbol string) *Helper {
	if name, ok := strings.CutPrefix(symbol, "bpf_"); ok {
		return findUnnumbered(Kfunc, name, Usual)
	}
	return nil
}

// StepByName returns nil for a name that is not in the table of steps.
func StepByName(name string) *Helper { return findUnnumbered(Step, name, Usual) }

// The tables are written with these.

func bindable(rows []Helper) []Helper {
	for i := range rows {
		rows[i].Bindable = true
	}
	return rows
}

func ofClass(class Class, rows []Helper) []Helper {
	for i := range rows {
		rows[i].Class = class
	}
	return rows
}

var (
	ctxArg  = Arg{Name: "ctx"}
	outArg  = Arg{Name: "to", Kind: Out, Bytes: NextArg}
	sizeArg = Arg{Name: "size", Kind: Size}
)

func u16(name string) Arg                { return Arg{Name: name, Kind: Uint16} }
func i32(name string) Arg                { return Arg{Name: name, Kind: Int32} }
func u32(name string, flags ...Flag) Arg { return Arg{Name: name, Kind: Uint32, Flags: flags} }
func u64(name string, flags ...Flag) Arg { return Arg{Name: name, Kind: Uint64, Flags: flags} }
func ptr(name string) Arg                { return Arg{Name: name, Kind: Address} }
func in(name string) Arg                 { return Arg{Name: name, Kind: In, Bytes: NextArg} }

func fixed(name string, kind ArgKind, bytes int) Arg {
	return Arg{Name: name, Kind: kind, Bytes: bytes}
}

func alone(fn string) []Impl    { return []Impl{{Func: fn}} }
func mayFault(fn string) []Impl { return []Impl{{Func: fn, Run: true, CanFault: true}} }
func onRun(fn string) []Impl    { return []Impl{{Func: fn, Run: true}} }
func onXDP(fn string) []Impl    { return []Impl{{Context: XDPContext, Func: fn}} }
func onSKB(fn string) []Impl    { return []Impl{{Context: SKBContext, Func: fn}} }
func onSKBRun(fn string) []Impl { return []Impl{{Context: SKBContext, Func: fn, Run: true}} }
