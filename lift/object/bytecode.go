package object

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// bareName names the program of bytecode that comes without names.
const bareName = "run"

// readBytecode reads bare eBPF. Many programs are valid in both byte orders,
// and a little-endian program with one wrong register may be valid in the
// other. So big-endian is chosen only when validity and the numbers both say so.
func readBytecode(data []byte, opts Options) (*Object, error) {
	if opts.ByteOrder != nil {
		return fromBytecode(data, opts.ByteOrder, opts, nil)
	}
	little, littleErr := fromBytecode(data, binary.LittleEndian, opts, nil)
	looksBig := looksBigEndian(data)
	if littleErr == nil && !looksBig {
		return little, nil
	}
	big, bigErr := fromBytecode(data, binary.BigEndian, opts, nil)
	switch {
	case littleErr == nil && bigErr == nil:
		little.Warnings = append(little.Warnings, "the bytecode is valid in both byte orders and was read as little-endian; --endian settles it")
		return little, nil
	case littleErr == nil:
		return little, nil
	case looksBig:
		return big, bigErr
	case bigErr == nil:
		return nil, fmt.Errorf("%w (if the bytecode is big-endian, pass --endian big)", littleErr)
	}
	return nil, littleErr
}

// looksBigEndian reports whether most offsets and immediates are nearer to zero
// when they are read as big-endian.
func looksBigEndian(data []byte) bool {
	votes := 0
	vote := func(little, big int64) {
		little, big = max(little, -little), max(big, -big)
		if big < little>>4 {
			votes++
		} else if little < big>>4 {
			votes--
		}
	}
	for le, be := binary.LittleEndian, binary.BigEndian; len(data) >= isa.SlotSize; data = data[isa.SlotSize:] {
		vote(int64(int16(le.Uint16(data[2:]))), int64(int16(be.Uint16(data[2:]))))
		vote(int64(int32(le.Uint32(data[4:]))), int64(int32(be.Uint32(data[4:]))))
	}
	return votes > 0
}

func isBigEndian(order binary.ByteOrder) bool { return order != nil && order.Uint16([]byte{0, 1}) == 1 }

// fromBytecode makes an object of bare eBPF. Assembly passes declare, which
// names functions and may return programs to replace the one at the start.
func fromBytecode(data []byte, order binary.ByteOrder, opts Options, declare func(*codeSection) ([]*Program, error)) (*Object, error) {
	if len(data) == 0 {
		return nil, errors.New("the input has no instructions")
	}
	if len(data) > maxSlots*isa.SlotSize {
		return nil, notation.ErrTooLong
	}
	o := &Object{Decls: ir.Decls{BigEndian: isBigEndian(order)}}
	section := decodeSection("", data, order)
	entry, err := section.funcAt(0)
	if err != nil {
		return nil, err
	}
	entry.Name = bareName
	section.resolveNumbers(newHostSymbols(&o.Decls))
	if declare != nil {
		o.Programs, err = declare(section)
		if err != nil {
			return nil, err
		}
	}
	for _, f := range section.split(nameSet{}, false) {
		o.Funcs = append(o.Funcs, f.Func)
	}
	if len(o.Programs) == 0 {
		o.Programs = []*Program{{Name: bareName, Type: ir.ProgramRaw, Func: entry.Func}}
	}
	// With a single program there is nothing to save from a broken function.
	if broken := slices.IndexFunc(o.Funcs, func(f *Func) bool { return f.Err != nil }); broken >= 0 && len(o.Programs) == 1 {
		return nil, o.Funcs[broken].Err
	}
	if err := checkCounts(&o.Decls); err != nil {
		return nil, err
	}
	return o, o.overrideTypes(opts)
}

func (o *Object) overrideTypes(opts Options) error {
	if opts.Type == "" {
		return nil
	}
	t, err := opts.typeAmong(ebpfTypes, "eBPF")
	for _, p := range o.Programs {
		p.Type = t
	}
	return err
}
