package isa

import (
	"errors"
	"fmt"
)

// ClassicRules selects whose idea of a valid classic filter applies.
type ClassicRules uint8

// The users of classic BPF.
const (
	RulesPcap    ClassicRules = iota // libpcap: ja may go backwards, and there are no ancillary loads
	RulesSocket                      // a Linux socket filter
	RulesSeccomp                     // a Linux seccomp filter
)

// ancillaryBase is SKF_AD_OFF. Under Linux, an absolute load from here on reads
// a property of the packet and not its bytes.
const ancillaryBase uint32 = 0xfffff000

const (
	maxLinuxFilter  = 4096 // BPF_MAXINSNS
	seccompDataSize = 64
)

// ancillaryNames has libpcap's name for the load at each fourth offset from ancillaryBase.
var ancillaryNames = []string{
	"proto", "type", "ifidx", "nla", "nlan", "mark", "queue", "hatype",
	"rxhash", "cpu", "xor_x", "vlan_tci", "vlanp", "poff", "random", "vlan_tpid",
}

func (i ClassicInstruction) isAbsoluteLoad() bool {
	return i.Op.Fields().Class() == ClassLoad && i.Op.Fields().Mode() == ModeAbs
}

// ancillary returns the name of what the instruction loads under Linux, or "".
func (i ClassicInstruction) ancillary() string {
	if k := i.K - ancillaryBase; i.isAbsoluteLoad() && k%4 == 0 && k/4 < uint32(len(ancillaryNames)) {
		return ancillaryNames[k/4]
	}
	return ""
}

// Targets returns the indices at which a jump at the given index continues when
// its condition holds and when it does not. For ja the two are equal.
func (i ClassicInstruction) Targets(index int) (ifTrue, ifFalse int) {
	if i.Op.Fields().JumpOp() == JumpAlways {
		target := int(int32(index) + 1 + int32(i.K))
		return target, target
	}
	return index + 1 + int(i.True), index + 1 + int(i.False)
}

// ValidateClassic reports why a filter would be refused under the rules, or nil.
func ValidateClassic(filter []ClassicInstruction, rules ClassicRules) error {
	if len(filter) == 0 {
		return errors.New("the filter has no instructions")
	}
	if rules != RulesPcap && len(filter) > maxLinuxFilter {
		return fmt.Errorf("the filter has %d instructions, and Linux allows %d", len(filter), maxLinuxFilter)
	}
	for index, i := range filter {
		err := i.validate(index, len(filter), rules)
		if err == nil && rules == RulesSeccomp {
			err = i.validateSeccomp()
		}
		if err != nil {
			return fmt.Errorf("instruction %d: %w", index, err)
		}
	}
	if last := len(filter) - 1; filter[last].Op.Fields().Class() != ClassReturn {
		return fmt.Errorf("instruction %d: the filter does not end with ret", last)
	}
	if rules == RulesPcap {
		return nil
	}
	return checkScratchIsWritten(filter)
}

func (i ClassicInstruction) validate(index, length int, rules ClassicRules) error {
	syntax, ok := classicForms[i.Op]
	if !ok {
		return fmt.Errorf("unknown opcode %#02x", uint16(i.Op))
	}
	op := i.Op.Fields()
	byConstant := op.Class() == ClassALU && !op.FromRegister()
	switch {
	case syntax.operand == scratchOperand && i.K >= ScratchWords:
		return fmt.Errorf("there is no scratch word M[%d]", i.K)
	case byConstant && (op.ALUOp() == ALUDiv || op.ALUOp() == ALUMod) && i.K == 0:
		return errors.New("division by the constant 0")
	case byConstant && (op.ALUOp() == ALULsh || op.ALUOp() == ALURsh) && i.K >= 32 && rules != RulesPcap:
		return fmt.Errorf("a shift by the constant %d is refused by Linux", i.K)
	case rules == RulesPcap && i.ancillary() != "":
		return fmt.Errorf("the Linux ancillary load [%s] reads what no capture holds; use --type socket, or compile the filter for a file and not for a live interface", i.ancillary())
	case rules == RulesSocket && i.isAbsoluteLoad() && i.K >= ancillaryBase && i.ancillary() == "":
		return fmt.Errorf("there is no ancillary load at SKF_AD_OFF+%d", i.K-ancillaryBase)
	case op.Class() == ClassJump:
		ifTrue, ifFalse := i.Targets(index)
		if ifTrue < 0 || max(ifTrue, ifFalse) >= length {
			return fmt.Errorf("jump to %d, outside the filter", max(ifTrue, ifFalse))
		}
		if ifTrue <= index && rules != RulesPcap {
			return fmt.Errorf("a jump back to %d is refused by Linux", ifTrue)
		}
	}
	return nil
}

func (i ClassicInstruction) validateSeccomp() error {
	op := i.Op.Fields()
	switch {
	case i.isAbsoluteLoad() && op.Size() == 4:
		if i.K >= seccompDataSize || i.K%4 != 0 {
			return fmt.Errorf("offset %d is not that of a word in seccomp_data", i.K)
		}
	case op.Class() <= ClassLoadX && (op.Mode() == ModeAbs || op.Mode() == ModeInd || op.Mode() == ModeHeaderLength),
		op.Class() == ClassALU && op.ALUOp() == ALUMod:
		return fmt.Errorf("seccomp does not allow %s", i.text(0))
	}
	return nil
}

// checkScratchIsWritten is Linux's rule that every path writes a scratch word
// before reading it. Like Linux, it counts a ret as falling through.
func checkScratchIsWritten(filter []ClassicInstruction) error {
	unwrittenAt := make([]uint16, len(filter))
	unwritten := ^uint16(0)
	for index, i := range filter {
		unwritten |= unwrittenAt[index]
		switch class := i.Op.Fields().Class(); {
		case class == ClassStore || class == ClassStoreX:
			unwritten &^= 1 << i.K
		case classicForms[i.Op].operand == scratchOperand && unwritten>>i.K&1 != 0:
			return fmt.Errorf("instruction %d: M[%d] may be read before it is written, which Linux refuses", index, i.K)
		case class == ClassJump:
			ifTrue, ifFalse := i.Targets(index)
			unwrittenAt[ifTrue] |= unwritten
			unwrittenAt[ifFalse] |= unwritten
			unwritten = 0
		}
	}
	return nil
}
