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

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Stdio stands for standard input or output in place of a path.
const Stdio = "-"

// Input says what to translate.
type Input struct {
	Path     string      // a file, Stdio, or empty for Filter
	Filter   string      // an expression for tcpdump
	BTF      string      // the path of the target's types, for CO-RE
	Programs []string    // empty for all
	Groups   []isa.Group // the instructions that are allowed; empty for all
	object.Options
}

// IsFile reports whether the input has a file name.
func (in Input) IsFile() bool { return in.Path != "" && in.Path != Stdio }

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

func readLimited(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, object.MaxInputSize+1))
	if len(data) > object.MaxInputSize {
		return nil, fmt.Errorf("larger than the limit of %d MiB", object.MaxInputSize>>20)
	}
	return data, err
}
