// Package object reads every form of input into one description: programs,
// functions, maps, data, types and source lines, with each reference resolved.
//
// [Read] takes an ELF object, bare eBPF as bytes, hex or assembly, a classic
// filter in any common notation, or C source, and tells them apart by content.
// [CompileFilter] takes a tcpdump expression. [Object.Assembly] prints the
// result in a form that Read accepts.
//
// Input is not trusted: reading takes time and memory linear in its size, and
// stops at the limits in docs/inputs.md. Errors are one line, and do not name
// the file. A broken function of an ELF object does not fail the object but
// sets its own [Func.Err].
package object
