package object

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// A codeSection is a run of bytecode on its way to becoming functions. Whatever
// names a function's start calls funcAt; split then gives each its code.
type codeSection struct {
	name   string
	code   []Instruction
	slots  int
	starts map[int]*funcStart // by slot
	faults map[int]error      // by slot, the first thing wrong there
}

type funcStart struct {
	*Func
	slots  int  // the function's size if the input states it, else 0
	global bool // visible outside the object
	used   bool // called, or its address is taken
}

func decodeSection(name string, data []byte, order binary.ByteOrder) *codeSection {
	s := &codeSection{name: name, starts: map[int]*funcStart{}, faults: map[int]error{}}
	s.code = make([]Instruction, 0, len(data)/isa.SlotSize)
	for s.slots*isa.SlotSize < len(data) {
		i, err := isa.Decode(data[s.slots*isa.SlotSize:], order)
		s.code = append(s.code, Instruction{Instruction: i, Index: s.slots})
		if err != nil {
			s.faults[s.slots] = err
			s.slots++
		} else {
			s.slots += i.Slots()
		}
	}
	return s
}

// find returns the position in code of the instruction that starts at a slot.
func find(code []Instruction, slot int64) (int, bool) {
	return slices.BinarySearchFunc(code, slot, func(i Instruction, slot int64) int { return cmp.Compare(int64(i.Index), slot) })
}

func (s *codeSection) fail(i *Instruction, err error) {
	if err != nil && s.faults[i.Index] == nil {
		s.faults[i.Index] = err
	}
}

// funcAt returns the function that starts at a slot, making it if need be.
func (s *codeSection) funcAt(slot int64) (*funcStart, error) {
	if slot < 0 || slot >= int64(s.slots) {
		return nil, fmt.Errorf("its target %d is outside the code", slot)
	}
	if _, ok := find(s.code, slot); !ok {
		return nil, fmt.Errorf("its target %d is the middle of a wide load", slot)
	}
	if s.starts[int(slot)] == nil {
		s.starts[int(slot)] = &funcStart{Func: &Func{Section: s.name}}
	}
	return s.starts[int(slot)], nil
}

func (s *codeSection) refTo(slot int64) (*Ref, error) {
	start, err := s.funcAt(slot)
	if err != nil {
		return nil, err
	}
	start.used = true
	return &Ref{Func: start.Func}, nil
}

// resolveNumbers gives a Ref to each instruction that names something by its
// immediate and has not got one from a relocation.
func (s *codeSection) resolveNumbers(host *hostSymbols) {
	for n := range s.code {
		i := &s.code[n]
		if i.Ref != nil || s.faults[i.Index] != nil {
			continue
		}
		var err error
		wide, call := isa.WideInteger, isa.CallHelper
		if i.Op == isa.OpLoadWide {
			wide = isa.WideKind(i.Src)
		} else if i.IsCall() {
			call = isa.CallKind(i.Src)
		}
		switch {
		case call == isa.CallLocal || wide == isa.WideCode:
			i.Ref, err = s.refTo(int64(i.Index) + int64(i.Imm) + 1)
		case call == isa.CallBTF:
			i.Ref = &Ref{Extern: host.extern(ir.Extern{Kind: ir.ExternFunc, ID: i.Imm})}
		case wide == isa.WideVariable:
			i.Ref = &Ref{Extern: host.extern(ir.Extern{Kind: ir.ExternVariable, ID: i.Imm})}
		case wide == isa.WideMapByFD || wide == isa.WideMapValueByFD:
			i.Ref = &Ref{Map: host.numberedMap(ir.MapByFD, i.Imm), Value: wide == isa.WideMapValueByFD, Offset: int64(i.NextImm)}
		case wide == isa.WideMapByIndex || wide == isa.WideMapValueByIndex:
			i.Ref = &Ref{Map: host.numberedMap(ir.MapByIndex, i.Imm), Value: wide == isa.WideMapValueByIndex, Offset: int64(i.NextImm)}
		}
		s.fail(i, err)
	}
}

// split cuts the code at each start, and returns the functions in order, each
// with a distinct name. With padded set, filler between functions is dropped.
func (s *codeSection) split(names nameSet, padded bool) []*funcStart {
	var funcs []*funcStart
	for rest := s.code; len(rest) > 0; {
		first, length := rest[0].Index, 1
		for length < len(rest) && s.starts[rest[length].Index] == nil {
			length++
		}
		f, code := s.starts[first], rest[:length:length]
		rest = rest[length:]
		if f == nil {
			continue // filler before the first function
		}
		if f.slots > 0 {
			end, _ := find(code, int64(first)+int64(f.slots))
			code = code[:end:end]
		}
		for padded && len(code) > 1 && isFiller(code[len(code)-1].Instruction) {
			code = code[:len(code)-1]
		}
		f.Name = names.distinct(cmp.Or(f.Name, fmt.Sprintf("func%d", first)))
		f.Code = code
		f.Err = s.check(f.Func)
		funcs = append(funcs, f)
	}
	return funcs
}

// isFiller reports whether assemblers align code with the instruction: zeros,
// "goto +0" or "if r0 == 0 goto +0". None of them can end a function.
func isFiller(i isa.Instruction) bool {
	return i == isa.Instruction{Op: i.Op} && (i.Op == 0x00 || i.Op == 0x05 || i.Op == 0x15)
}

func (s *codeSection) check(f *Func) error {
	for _, i := range f.Code {
		if err := cmp.Or(s.faults[i.Index], i.Validate(), checkJump(f.Code, i)); err != nil {
			return f.errorAt(i.Index, err)
		}
	}
	if last := f.Code[len(f.Code)-1]; last.FallsThrough() {
		return f.errorAt(last.Index, errors.New("the function does not end with exit or goto"))
	}
	return nil
}

func checkJump(code []Instruction, i Instruction) error {
	if !i.IsJump() {
		return nil
	}
	target := int64(i.Index) + 1 + int64(i.Displacement())
	switch at, ok := find(code, target); {
	case ok:
		return nil
	case at == 0 || at == len(code):
		return fmt.Errorf("jump to %d, outside the function", target)
	}
	return fmt.Errorf("jump to %d, the middle of a wide load", target)
}

func (f *Func) errorAt(index int, cause error) error {
	return cleanError{fmt.Errorf("function %s: instruction %d: %w", shown(f.Name), index, cause)}
}
