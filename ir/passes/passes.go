// Package passes turns lifted code into code that is fast and that reads well.
// No pass changes what a program does, and the code generator needs none of them.
package passes

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/parallel"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/prove"
	"github.com/bpf2go-src/bpf2go-src/ir/passes/internal/typing"
)

// Options changes how the passes run.
type Options struct {
	// Check runs the IR checker after every pass.
	Check bool

	// After, if set, is called with the name of each pass that has finished.
	After func(pass string)
}

type pass struct {
	name string
	run  func(*ir.Module)
}

func (p pass) apply(m *ir.Module) (err error) {
	defer crash.Catch(&err, fmt.Sprintf("pass %q", p.name))
	p.run(m)
	return nil
}

// table lists the passes in order. order.go has the reasons for it.
var table = []pass{
	{"simplify", simplify},
	{"infer regions", inferRegions},
	{"keys in registers", eachFunc(keysInRegisters)},
	{"promote stack", promoteStack},
	{"simplify promoted", simplify},
	{"merge counters", eachFunc(mergeCounters)},
	{"restore choices", eachFunc(restoreChoices)},
	{"thread jumps", eachFunc(threadJumps)},
	{"prove", proveAndSimplify},
	{"unmerge tails", unmergeTails},
	{"thread decided jumps", eachFunc(threadJumps)},
	{"find texts", findTexts},
	{"drop dead stores", dropDeadStores},
	{"cut frames", cutFrames},
	{"join loads", eachFunc(joinLoads)},
	{"flatten switches", eachFunc(flattenSwitches)},
	{"network order", eachFunc(networkOrder)},
	{"sign errors", eachFunc(signErrors)},
	{"join stores", eachFunc(joinStores)},
	{"trim budget", trimBudget},
	{"unrotate loops", unrotate},
	{"narrow", narrow},
	{"conditions as bits", eachFunc(conditionsAsBits)},
	{"copy tails", eachFunc(copyTails)},
	{"derive parameters", eachFunc(deriveParams)},
	{"prove again", proveAndSimplify},
	{"join byte tests", joinByteTests},
	{"sum words", sumWords},
	{"sink", eachFunc(sink)},
	{"type memory", typing.Module},
	{"split large functions", splitLarge},
	{"mark shared", markShared},
}

// Run runs all passes on m. It fails only for a bug in one: a panic, or what
// Options.Check finds.
func Run(m *ir.Module, opts Options) error {
	if err := checkOrder(table, order); err != nil {
		return err
	}
	for _, pass := range table {
		if err := pass.apply(m); err != nil {
			return err
		}
		if opts.Check {
			if err := m.Check(); err != nil {
				return fmt.Errorf("after pass %q: %w", pass.name, err)
			}
		}
		if opts.After != nil {
			opts.After(pass.name)
		}
	}
	return nil
}

// eachFunc runs a pass on all functions, several at a time. The pass may read
// the module's declarations, but no other function.
func eachFunc(pass func(*ir.Module, *ir.Func)) func(*ir.Module) {
	return func(m *ir.Module) { parallel.Funcs(m.Funcs, func(_ int, f *ir.Func) { pass(m, f) }) }
}

// simplify folds constants and removes dead code, within and between functions.
func simplify(m *ir.Module) {
	markShared(m)
	eachFunc(fold)(m)
	trimSignatures(m)
}

func proveAndSimplify(m *ir.Module) {
	prove.Module(m)
	simplify(m)
}
