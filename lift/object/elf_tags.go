package object

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// fillTaggedSlots follows Cilium's loader: a program with the BTF tag
// "tail:MAP/N" goes into slot N of that program array.
func (r *elfReader) fillTaggedSlots() {
	for _, p := range r.Programs {
		for _, tag := range p.Func.Tags {
			place, isTail := strings.CutPrefix(tag, "tail:")
			if !isTail {
				continue
			}
			if err := r.fillSlot(place, p); err != nil {
				r.Warnings = append(r.Warnings, fmt.Sprintf("program %s is in no program array: its tag %s %v", shown(p.Name), shown(tag), err))
			}
		}
	}
}

func (r *elfReader) fillSlot(place string, p *Program) error {
	name, index, _ := strings.Cut(place, "/")
	at := slices.IndexFunc(r.Maps, func(m *ir.Map) bool { return m.Name == name && m.Kind == ir.MapProgArray })
	if at < 0 {
		return errors.New("names no program array of the object")
	}
	array := r.Maps[at]
	key, err := strconv.ParseUint(index, 0, 32)
	if err != nil || uint32(key) >= array.MaxEntries {
		return fmt.Errorf("does not end in a number below %d", array.MaxEntries)
	}
	if taken := slices.IndexFunc(array.Slots, func(s ir.Slot) bool { return s.Key == uint32(key) }); taken >= 0 {
		return fmt.Errorf("names the slot of %s", shown(array.Slots[taken].Program))
	}
	array.Slots = append(array.Slots, ir.Slot{Key: uint32(key), Program: p.Name})
	return nil
}
