package object

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// hostSymbols declares, once each, the things that the host must supply.
type hostSymbols struct {
	decls   *ir.Decls
	externs map[ir.Extern]*ir.Extern
	maps    map[string]*ir.Map
}

func newHostSymbols(decls *ir.Decls) *hostSymbols {
	return &hostSymbols{decls, map[ir.Extern]*ir.Extern{}, map[string]*ir.Map{}}
}

func (h *hostSymbols) extern(e ir.Extern) *ir.Extern {
	if h.externs[e] == nil {
		h.externs[e] = &e
		h.decls.Externs = append(h.decls.Externs, &e)
	}
	return h.externs[e]
}

func (h *hostSymbols) numberedMap(binding ir.MapBinding, number int32) *ir.Map {
	name := fmt.Sprintf("map%d", uint32(number))
	if binding == ir.MapByFD {
		name = fmt.Sprintf("fd%d", uint32(number))
	}
	if h.maps[name] == nil {
		h.maps[name] = &ir.Map{Name: name, Binding: binding, Number: number}
		h.decls.Maps = append(h.decls.Maps, h.maps[name])
	}
	return h.maps[name]
}

// leaveToHost applies the options that say which calls the host answers.
func (o *Object) leaveToHost(opts Options) error {
	o.OwnHelpers = opts.OwnHelpers
	for _, name := range opts.Override {
		isKfunc := slices.ContainsFunc(o.Externs, func(e *ir.Extern) bool { return e.Kind == ir.ExternFunc && e.Name == name })
		if !isKfunc {
			name = strings.TrimPrefix(name, "bpf_")
		}
		if !isKfunc && linux.HelperByName(name) == nil {
			return fmt.Errorf("--override %s: that is neither a helper of Linux nor a kfunc of the input", shown(name))
		}
		o.Overridable = append(o.Overridable, name)
	}
	return nil
}

// checkCounts refuses more declarations than tagged addresses have room for.
func checkCounts(decls *ir.Decls) error {
	if max(len(decls.Maps), len(decls.Sections), len(decls.Externs)) > address.MaxDeclared {
		return fmt.Errorf("the input has more than the limit of %d maps, data sections or externs", address.MaxDeclared)
	}
	return nil
}
