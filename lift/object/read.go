package object

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// Read describes the input whose path is name and whose content is data. Only
// C source depends on the path: clang is run when name ends in ".c" or
// opts.Format asks for it, and looks for headers beside the file.
func Read(name string, data []byte, opts Options) (*Object, error) {
	return ReadContext(context.Background(), name, data, opts)
}

// ReadContext is [Read] with a context that stops clang.
func ReadContext(ctx context.Context, name string, data []byte, opts Options) (*Object, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if len(data) > MaxInputSize {
		return nil, fmt.Errorf("the input is larger than the limit of %d MiB", MaxInputSize>>20)
	}
	o, err := read(ctx, name, data, opts)
	if err == nil {
		err = o.finish(opts)
	}
	if err != nil {
		return nil, cleanError{err}
	}
	o.File, o.SHA256 = filepath.Base(name), sha256.Sum256(data)
	return o, nil
}

// finish does what is the same for every form.
func (o *Object) finish(opts Options) error {
	if opts.Member != "" && !o.isMember {
		return errNoMembers
	}
	if len(opts.MapSettings) > 0 && o.ELF == nil {
		return errors.New("--map-def changes the maps of an ELF object, and the input is not one")
	}
	err := o.leaveToHost(opts)
	if o.ELF == nil && o.Missing == nil {
		o.warnIfRewritten()
	}
	return err
}

// cleanError keeps what an error quotes of the input from harming a terminal.
type cleanError struct{ cause error }

func (e cleanError) Error() string { return text.Message(e.cause.Error()) }
func (e cleanError) Unwrap() error { return e.cause }

func read(ctx context.Context, name string, data []byte, opts Options) (*Object, error) {
	name, data, err := decompress(name, data)
	if err != nil {
		return nil, err
	}
	if opts.Format == formatELF || opts.Format == formatRaw {
		return readBinary(data, opts)
	}
	source, isText := textfile.Decode(data)
	if !isText {
		if o, err := readColoredDump(data, opts); o != nil || err != nil {
			return o, err
		}
		if opts.Format != "" && opts.Format != formatClassic {
			return nil, fmt.Errorf("--format %s needs text, and the input is binary", opts.Format)
		}
		return readBinary(data, opts)
	}
	if strings.TrimSpace(source) == "" {
		return nil, errors.New("the input is empty")
	}
	if opts.Format == "" {
		if objects := objectsInSource(source); len(objects) > 0 {
			return readEmbedded(objects, opts)
		}
	}
	if opts.Format == formatC || opts.Format == "" && filepath.Ext(name) == ".c" && !notation.IsBareArray(source) {
		return compileC(ctx, name, source, opts)
	}
	if o, err := readDump(source, opts); o != nil || err != nil {
		return o, err
	}
	o, err := readText(notation.WithoutToolMessages(source), opts)
	if err != nil && opts.Format == "" {
		err = orForeign(err, []byte(source))
	}
	return o, err
}

// readDump reads what tools show of a running system. For other text it returns nil and no error.
func readDump(source string, opts Options) (*Object, error) {
	switch isListing := opts.Format == "" || opts.Format == formatAsm; {
	case isListing && notation.IsVerifierLog(source):
		return nil, errVerifierLog
	case isListing && notation.IsXlated(source):
		dump, err := notation.ReadXlated(source)
		if err != nil {
			return nil, err
		}
		return fromXlated(dump, opts)
	case opts.Format != "" && opts.Format != formatClassic:
		return nil, nil
	}
	filters, err := notation.Dumps(source)
	if filters == nil {
		return nil, err
	}
	return readDumped(filters, opts)
}

var colorCode = regexp.MustCompile("\x1b\\[[0-9;]*m")

// readColoredDump is readDump for what was saved from a terminal, as seccomp-tools paints it.
func readColoredDump(data []byte, opts Options) (*Object, error) {
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, nil
	}
	source, isText := textfile.Decode(colorCode.ReplaceAll(data, nil))
	if !isText {
		return nil, nil
	}
	return readDump(source, opts)
}

func readText(source string, opts Options) (*Object, error) {
	detect := opts.Format == ""
	switch {
	case opts.Format == formatClassic || detect && notation.IsClassic(source):
		filter, err := notation.Classic(source)
		if err != nil {
			return nil, err
		}
		return fromClassic(filter, opts.withListingNote(source))
	case opts.Format == formatHex || detect && notation.IsHex(source):
		data, err := textfile.DecodeHex(source)
		if err != nil {
			return nil, err
		}
		opts.Format = ""
		return readBinary(data, opts)
	}
	return readAssembly(source, opts)
}

func readBinary(data []byte, opts Options) (*Object, error) {
	detect := opts.Format == ""
	if (detect || opts.Format == formatELF) && !elffile.IsForBPF(data) {
		if objects := elffile.Embedded(data); objects != nil {
			return readEmbedded(objects, opts)
		}
	}
	if opts.Format == formatELF || detect && elffile.Is(data) {
		return readELF(data, opts)
	}
	read := readBytecode
	if opts.Format == formatClassic || detect && isClassicRecords(data) {
		read = readClassicRecords
	}
	o, err := read(data, opts)
	if err != nil {
		if dump := notation.BinaryXlated(data); dump != nil {
			return fromXlated(dump, opts)
		}
		return nil, orForeign(err, data)
	}
	return o, nil
}

// foreignFiles are what people pass by mistake, by their first bytes.
var foreignFiles = []struct {
	what   string
	magics []string
}{
	{"an archive that holds no BPF object", []string{"!<arch>\n", "!<thin>\n"}},
	{"LLVM bitcode; compile it with llc -march=bpf -filetype=obj", []string{"BC\xc0\xde", "\xde\xc0\x17\x0b"}},
	{"LLVM IR; compile it with llc -march=bpf -filetype=obj", []string{"; ModuleID"}},
	{"a Mach-O file that embeds no BPF object; compile with -target bpf", []string{"\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe"}},
	{"a Windows executable that embeds no BPF object", []string{"MZ"}},
	{"a COFF object, not BPF; compile with -target bpf", []string{"\x64\x86", "\x64\xaa"}},
	{"a packet capture, not a program", []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\r\r\n"}},
	{"compressed with zstd; unpack it first", []string{"\x28\xb5\x2f\xfd"}},
	{"compressed with xz; unpack it first", []string{"\xfd7zXZ"}},
	{"compressed with lz4; unpack it first", []string{"\x04\x22\x4d\x18"}},
	{"a compressed zip file; unpack it first", []string{"PK\x03\x04"}},
	{"a WebAssembly module that embeds no BPF object", []string{"\x00asm"}},
	{"bare BTF, which holds types but no code", []string{"\x9f\xeb\x01", "\xeb\x9f\x01"}},
	{"a Git LFS pointer; run git lfs pull", []string{"version https://git-lfs"}},
}

// foreignTexts are the dumps and headers that are not read, by what stands near their start.
var foreignTexts = []struct {
	what string
	sign *regexp.Regexp
}{
	{"a light skeleton (bpftool gen skeleton -L), which holds a loader and not the object", regexp.MustCompile(`skel_internal\.h`)},
	{"a skeleton without its object", regexp.MustCompile(`bpf_object_(sub)?skeleton`)},
	{"machine code, as from bpftool prog dump jited; dump xlated instead", regexp.MustCompile(`(?m)^\s*[0-9a-f]+:\s+(nopl|endbr64|pushq?\s+%rbp|stp\s+x29)`)},
	{"a graph for Graphviz; run bpftool prog dump xlated without visual", regexp.MustCompile(`^\s*digraph\b`)},
	{"libseccomp's pseudo filter code; export the filter as BPF instead", regexp.MustCompile(`# pseudo filter code start`)},
	{"a seccomp profile in JSON, not the filter that a runtime compiles from it", regexp.MustCompile(`"defaultAction"\s*:`)},
	{"the output of ss, with no filter in it; run ss -0pb as root", regexp.MustCompile(`(?m)^\s*(Netid|State)\s+Recv-Q`)},
	{"the output of strace, with no filter in it", regexp.MustCompile(`(?m)^(\d+ +)?(execve\(".*\) = 0$|\+\+\+ exited with)`)},
}

var cSource = regexp.MustCompile(`(?m)^\s*#\s*include\s*[<"]|\bSEC\("|\breturn\b.*;`)

// orForeign replaces a failure by saying what the data is, if that is known.
// It comes last because some of the magic numbers are valid instructions.
func orForeign(err error, data []byte) error {
	for _, f := range foreignFiles {
		for _, magic := range f.magics {
			if bytes.HasPrefix(data, []byte(magic)) {
				return errors.New("the input is " + f.what)
			}
		}
	}
	if at, stray := textfile.StrayControl(data); stray {
		return fmt.Errorf("line %d: the text has the control character %#02x", 1+bytes.Count(data[:at], []byte("\n")), data[at])
	}
	for _, f := range foreignTexts {
		if f.sign.Match(data[:min(len(data), 1<<16)]) {
			return errors.New("the input is " + f.what)
		}
	}
	if cSource.Match(data[:min(len(data), 1<<16)]) {
		return fmt.Errorf("%w; if this is C source, pass --format c to compile it", err)
	}
	return err
}
