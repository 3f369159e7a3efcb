package ir

import (
	"fmt"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// KernelField is a member of a kernel type, as a CO-RE relocation names it. Its
// types and offsets are those that the code finally uses: the target's, Linux's
// for a stable context, or else the object's own.
type KernelField struct {
	Root         btf.Type    // what the pointer points to: a struct, a union, or a typedef
	Path         []FieldStep // not empty; anonymous structs and unions are skipped, as in C
	BitfieldSize btf.Bits    // 0 unless the last step is a bitfield
}

// FieldStep selects a member, or else an element of an array. As the first
// step, an element is one of an array of Root.
type FieldStep struct {
	Name   string // empty for an element
	Index  uint32
	Offset btf.Bits // from the start of Root
	Type   btf.Type
}

// Last returns the step that has the field's type and offset.
func (f *KernelField) Last() FieldStep { return f.Path[len(f.Path)-1] }

// RootName returns the kernel's name for Root, which lacks a suffix such as "___old".
func (f *KernelField) RootName() string { return WithoutFlavor(f.Root.TypeName()) }

// String spells the field as in "task_struct.comm[0]".
func (f *KernelField) String() string {
	var b strings.Builder
	b.WriteString(f.RootName())
	for _, step := range f.Path {
		if step.Name == "" {
			fmt.Fprintf(&b, "[%d]", step.Index)
		} else {
			b.WriteString("." + step.Name)
		}
	}
	return b.String()
}

// WithoutFlavor cuts a name at its last run of exactly three underscores, with
// which CO-RE tells apart several declarations of one kernel type.
func WithoutFlavor(name string) string {
	for at := len(name) - len("___x"); at > 0; at-- {
		if name[at:at+3] == "___" && name[at-1] != '_' && name[at+3] != '_' {
			return name[:at]
		}
	}
	return name
}
