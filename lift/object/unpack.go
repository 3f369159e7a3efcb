package object

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// decompress takes off gzip and bzip2, and their suffixes from the name.
func decompress(name string, data []byte) (string, []byte, error) {
	const maxLayers = 4
	for range maxLayers + 1 {
		suffix, open := decompressorFor(data)
		if open == nil {
			return name, data, nil
		}
		// Measuring first keeps what is refused out of memory.
		var size int64
		r, err := open()
		if err == nil {
			size, err = io.Copy(io.Discard, io.LimitReader(r, MaxInputSize+1))
		}
		if err != nil {
			return "", nil, fmt.Errorf("the input is compressed, and damaged or cut off: %w", err)
		}
		if size > MaxInputSize {
			return "", nil, fmt.Errorf("unpacked, the input is larger than the limit of %d MiB", MaxInputSize>>20)
		}
		r, _ = open() // as before
		name, data = strings.TrimSuffix(name, suffix), make([]byte, size)
		if _, err := io.ReadFull(r, data); err != nil {
			return "", nil, err
		}
	}
	return "", nil, fmt.Errorf("the input is compressed more than the limit of %d times over", maxLayers)
}

func decompressorFor(data []byte) (suffix string, open func() (io.Reader, error)) {
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b\x08")):
		return ".gz", func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(data)) }
	case bytes.HasPrefix(data, []byte("BZh")) && bytes.HasPrefix(data[min(4, len(data)):], []byte("1AY&SY")):
		return ".bz2", func() (io.Reader, error) { return bzip2.NewReader(bytes.NewReader(data)), nil }
	}
	return "", nil
}

// A member is one of the objects or filters that an input holds.
type member struct {
	names []string // of its programs, or of its process
	place string   // what to say of it otherwise
}

// chooseMember returns the index of the member that [Options.Member] names.
func chooseMember(members []member, wanted, noun string) (int, error) {
	var matches []int
	for n, m := range members {
		if wanted == "" || wanted == strconv.Itoa(n+1) || slices.Contains(m.names, wanted) {
			matches = append(matches, n)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case wanted == "":
		return 0, fmt.Errorf("the input holds %d %ss; choose one with --object, by number or name: %s", len(members), noun, listMembers(members))
	case len(matches) == 0:
		return 0, fmt.Errorf("--object %s: there is no such %s, only %s", shown(wanted), noun, listMembers(members))
	}
	return 0, fmt.Errorf("--object %s fits %d %ss; choose one by number: %s", shown(wanted), len(matches), noun, listMembers(members))
}

func listMembers(members []member) string {
	const maxMembers, maxNames = 50, 3
	var entries []string
	for n, m := range members[:min(len(members), maxMembers)] {
		words := slices.Clone(m.names[:min(len(m.names), maxNames)])
		if len(m.names) > maxNames {
			words = append(words, fmt.Sprint(len(m.names)-maxNames, " more"))
		}
		entries = append(entries, fmt.Sprintf("%d (%s)", n+1, shown(strings.Join(append(words, m.place), ", "))))
	}
	if len(members) > maxMembers {
		entries = append(entries, fmt.Sprint("and ", len(members)-maxMembers, " more"))
	}
	return strings.Join(entries, ", ")
}

// distinct drops each element that has the key of an earlier one.
func distinct[T any](list []T, key func(T) string) []T {
	seen := map[string]bool{}
	return slices.DeleteFunc(list, func(element T) bool {
		k := key(element)
		repeated := seen[k]
		seen[k] = true
		return repeated
	})
}

func readEmbedded(objects [][]byte, opts Options) (*Object, error) {
	objects = distinct(objects, func(data []byte) string { return string(data) })
	members := make([]member, len(objects))
	for n, data := range objects {
		members[n] = member{programNames(data), fmt.Sprint(len(data), " bytes")}
	}
	n, err := chooseMember(members, opts.Member, "BPF object")
	if err != nil {
		return nil, err
	}
	o, err := readELF(objects[n], opts)
	if err != nil {
		return nil, fmt.Errorf("the BPF object within it: %w", err)
	}
	o.isMember = true
	return o, nil
}

// programNames tells objects apart without reading them in full.
func programNames(data []byte) (names []string) {
	file, err := elffile.Parse(data)
	if err != nil {
		return nil
	}
	for _, s := range file.Sections {
		for _, symbol := range s.Symbols {
			if symbol.Global && s.Flags&elf.SHF_EXECINSTR != 0 && !isLibrarySection(s.Name) {
				names = append(names, symbol.Name)
			}
		}
	}
	return names
}

// objectsInSource returns those that a skeleton or other source has as literals.
func objectsInSource(source string) [][]byte {
	return slices.DeleteFunc(notation.ELFLiterals(source), func(data []byte) bool { return !elffile.IsForBPF(data) })
}

func readDumped(filters []notation.Dumped, opts Options) (*Object, error) {
	filters = distinct(filters, func(f notation.Dumped) string { return fmt.Sprint(f.Rules, f.Code, f.Owners) })
	members := make([]member, len(filters))
	for n, f := range filters {
		members[n].place = fmt.Sprintf("line %d, %d instructions", f.Line, len(f.Code))
		members[n].names = f.Owners
	}
	n, err := chooseMember(members, opts.Member, "filter")
	if err != nil {
		return nil, err
	}
	f := filters[n]
	if opts.Type == "" {
		opts.Type = map[isa.ClassicRules]string{isa.RulesSocket: "socket", isa.RulesSeccomp: "seccomp"}[f.Rules]
	}
	o, err := fromClassic(f.Code, opts)
	if err != nil {
		return nil, err
	}
	o.isMember = true
	if f.Warning != "" {
		o.Warnings = append(o.Warnings, f.Warning)
	}
	return o, nil
}

var errNoMembers = errors.New("--object chooses among the objects or filters within an input, and this input holds no others")
