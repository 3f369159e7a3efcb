package compile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Stdio stands for standard input or output in place of a path.
const Stdio = "-"

// Input says what to translate.
type Input struct {
	Path      string      // a file, Stdio, or empty for Filter
	Filter    string      // an expression for tcpdump
	Rules     bool        // Path has named expressions; once it is loaded, Filter is its text
	LinkTypes []string    // that the expressions are compiled for; each may be a list
	BTF       string      // the path of the target's types, for CO-RE
	Programs  []string    // empty for all
	Groups    []isa.Group // the instructions that are allowed; empty for all
	Probes    Probes
	object.Options
}

// IsFile reports whether the input has a file name.
func (in Input) IsFile() bool { return in.Path != "" && in.Path != Stdio }

// IsExpression reports whether tcpdump compiles the input.
func (in Input) IsExpression() bool { return in.Path == "" || in.Rules }

// Loaded reads a file of rules, which may be standard input, so that it can be used more than once.
func (in Input) Loaded() (Input, error) {
	if !in.Rules || in.Filter != "" {
		return in, nil
	}
	data, err := in.Content()
	if err != nil {
		return in, fmt.Errorf("%s: %w", in, err)
	}
	in.Filter = cmp.Or(string(data), "\n")
	return in, nil
}

// Validate reports options that do not exist or do not go together.
func (in Input) Validate() error {
	links, err := linktype.ParseList(in.LinkTypes)
	switch {
	case err != nil:
		return err
	case len(in.LinkTypes) > 0 && !in.IsExpression():
		return errors.New("--link-type needs --filter or --filters")
	case len(links) > 1 && !in.Rules:
		return errors.New("--filter takes one link type; put it in a file for --filters, which takes several")
	case in.Rules && (in.Type != "" && in.Type != "pcap" || len(in.Programs) > 0):
		return errors.New("--filters takes no --type or --program")
	}
	return in.Options.Validate()
}

// String names the input in errors.
func (in Input) String() string {
	if in.Path == Stdio {
		return "stdin"
	}
	return cmp.Or(in.Path, "filter")
}

// Content returns the bytes at Path. Its errors leave the name out.
func (in Input) Content() ([]byte, error) {
	if in.Path == Stdio {
		return readLimited(os.Stdin)
	}
	return readFile(in.Path)
}

func (in Input) targetBTF() (*btf.Spec, error) {
	data, err := readFile(in.BTF)
	var spec *btf.Spec
	if err == nil {
		spec, err = btf.LoadSpecFromReader(bytes.NewReader(data))
	}
	if err != nil {
		return nil, fmt.Errorf("--btf %s: %w", in.BTF, err)
	}
	return spec, nil
}

// readFile leaves the path out of its errors: the caller has it in front.
func readFile(path string) (data []byte, err error) {
	f, err := os.Open(path)
	if err == nil {
		defer f.Close()
		data, err = readLimited(f)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	return data, err
}

var errTooLarge = fmt.Errorf("larger than the limit of %d MiB", object.MaxInputSize>>20)

// readLimited holds at most the limit in memory while it may still refuse,
// where io.ReadAll would need twice that.
func readLimited(f *os.File) ([]byte, error) {
	next := 64 << 10
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > object.MaxInputSize {
			return nil, errTooLarge
		}
		next = int(info.Size()) + 1
	}
	var chunks [][]byte
	for size := 0; size <= object.MaxInputSize; next = 1 << 20 {
		chunk := make([]byte, next)
		n, err := io.ReadFull(f, chunk)
		chunks, size = append(chunks, chunk[:n]), size+n
		switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
		case ended && len(chunks) == 1:
			return chunks[0], nil
		case ended && size <= object.MaxInputSize:
			return bytes.Join(chunks, nil), nil
		case !ended && err != nil:
			return nil, err
		}
	}
	return nil, errTooLarge
}
