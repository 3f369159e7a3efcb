package codegen

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/goname"
)

// addRecords declares the host's types for the events that programs send, and
// for their contexts. No other declaration needs them, so one that the package
// has already, perhaps written by hand, is left to it.
func (o *object) addRecords(taken []string) {
	records := slices.Clone(o.module.Events)
	for _, p := range o.module.Programs {
		records = append(records, p.ContextType)
	}
	for _, record := range records {
		if t := o.names.Views.Of(record); t != nil && !slices.Contains(taken, o.names.Type+goname.Exported(t.Name)) {
			o.types.Of(record, t.Size, "event")
		}
	}
}
