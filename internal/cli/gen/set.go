package gen

import (
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/setting"
)

// applySettings writes the values of --set into the input's sections, before it
// is lifted. A constant is then fixed, as in the frozen .rodata that Linux's
// verifier sees, and the code that it turns off vanishes.
func applySettings(pipeline *compile.Pipeline, args []string) error {
	obj, err := pipeline.Object()
	if err != nil {
		return err
	}
	settings, err := setting.Parse(args, &obj.Decls)
	for _, s := range settings {
		data := make([]byte, max(len(s.Section.Data), s.Offset+len(s.Bytes)))
		copy(data, s.Section.Data)
		copy(data[s.Offset:], s.Bytes)
		s.Section.Data, s.Var.Fixed = data, s.Section.ReadOnly
	}
	return err
}
