// Package isa describes the two BPF instruction sets: eBPF as in RFC 9669,
// with the additions of Linux, and classic BPF.
//
// For eBPF, [Decode] and [Encode] convert between bytes of either order and an
// [Instruction]; [Instruction.Validate] and [Instruction.Group] classify it;
// [Instruction.String] and [Assemble] convert to and from the syntax of
// llvm-objdump.
//
// For classic BPF the counterparts are [DecodeClassic], [EncodeClassic],
// [ValidateClassic], [ClassicListing] and [AssembleClassic], in the syntax of
// tcpdump -d.
package isa
