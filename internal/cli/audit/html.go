package audit

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// page has a view for each program, and then one for each other function that they refer to.
func (a *auditor) page(file *codegen.File) page.Page {
	p := page.Page{Title: a.report.File, Facts: a.report.facts(), Go: file.Source}
	views := map[*listing.Func]*page.View{}
	goFuncs, parts := map[string][]page.GoFunc{}, map[*ir.Func][]page.GoFunc{} // by the name of the function, and by program
	for _, f := range a.module.Funcs {
		methods := []page.GoFunc{{Name: file.Funcs[f], IR: f}}
		for _, name := range file.Parts[f] {
			methods = append(methods, page.GoFunc{Name: name, IR: f})
		}
		if whole := cmp.Or(f.Whole, f); whole.Program != nil {
			parts[whole] = append(parts[whole], methods...)
		} else {
			goFuncs[whole.Name] = append(goFuncs[whole.Name], methods...)
		}
	}
	for i, program := range a.module.Programs {
		r := a.report.Programs[i]
		v := &page.View{Name: r.Name, Kind: r.Type, Facts: append(a.report.missingFacts(), r.facts()...), Code: a.entries[program.Name]}
		if r.Attach != nil {
			v.Kind = r.Attach.Kind
		}
		v.GoFuncs = append([]page.GoFunc{{Name: file.Methods[program], IR: program.Func}}, parts[program.Func]...)
		p.Programs, views[v.Code] = append(p.Programs, v), v
	}
	for _, f := range a.report.Untranslatable {
		p.Programs = append(p.Programs, &page.View{Name: f.Name, Kind: "not audited", Facts: f.facts()})
	}
	dead := map[*listing.Func][]bool{} // for every program
	for _, program := range a.module.Programs {
		live := a.live[program.Name]
		callbacks := live.Callbacks()
		for _, f := range a.funcsOf(program) {
			if views[f] == nil {
				views[f] = &page.View{Name: funcName(f), Kind: "function", Code: f, GoFuncs: goFuncs[f.Name]}
				p.Funcs = append(p.Funcs, views[f])
			}
			if dead[f] == nil {
				dead[f] = slices.Repeat([]bool{true}, len(f.Blocks))
			}
			for id := range dead[f] {
				dead[f][id] = dead[f][id] && !callbacks[f] && (live[f] == nil || !live[f][id])
			}
		}
	}
	for _, v := range slices.Concat(p.Programs, p.Funcs) {
		v.Dead = dead[v.Code]
	}
	return p
}
