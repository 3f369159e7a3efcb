package linux

import (
	"cmp"
	"slices"
)

var helpers = slices.SortedFunc(
	slices.Values(slices.Concat(mapHelpers, generalHelpers, packetHelpers, hostHelpers)),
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

// The tables are written with these.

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

func onRun(fn string) []Impl    { return []Impl{{Func: fn, Run: true}} }
func onXDP(fn string) []Impl    { return []Impl{{Context: XDPContext, Func: fn}} }
func onSKB(fn string) []Impl    { return []Impl{{Context: SKBContext, Func: fn}} }
func onSKBRun(fn string) []Impl { return []Impl{{Context: SKBContext, Func: fn, Run: true}} }
