package runner

import (
	"errors"
	"io"
	"os"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// passedFile is the capture of -w.
type passedFile struct {
	packets *capture.Writer
	program ir.ProgramType
	draft   *outfile.Draft // nil for a stream
	device  *os.File       // a named pipe or the like, which a rename would destroy
}

func newPassedFile(path string, stdout io.Writer, format capture.Format, t ir.ProgramType) (_ *passedFile, err error) {
	if t == ir.ProgramOther || t == ir.ProgramOtherSKB {
		return nil, errors.New("-w needs a program whose result says whether a packet passes")
	}
	f, w := &passedFile{program: t}, stdout
	switch info, missing := os.Stat(path); {
	case path == compile.Stdio:
	case missing == nil && !info.Mode().IsRegular():
		f.device, err = os.OpenFile(path, os.O_WRONLY, 0)
		w = f.device
	default:
		f.draft, err = outfile.NewDraft(path)
		w = f.draft
	}
	if err != nil {
		return nil, err
	}
	f.packets, err = capture.NewWriter(w, format)
	return f, err
}

func (f *passedFile) add(packets []capture.Packet, results []wire.Result) error {
	// These cannot write to a packet. It differs only by the zeros in place of its link header.
	readOnly := f.program == ir.ProgramSocket || f.program == ir.ProgramCgroupSKB
	for i, p := range packets {
		r := results[i]
		limit := kept(f.program, r.Ret)
		if limit == 0 || r.Fault != "" {
			continue
		}
		if r.Changed && !readOnly {
			after := r.Data[r.MetaLen:]
			p.Data, p.WireLen = after, p.WireLen+len(after)-len(p.Data)
		}
		p.Data = p.Data[:min(len(p.Data), limit)]
		if err := f.packets.Write(p); err != nil {
			return err
		}
	}
	return f.packets.Flush()
}

func (f *passedFile) commit() error {
	if err := f.packets.Flush(); err != nil || f.draft == nil {
		return err
	}
	return f.draft.Commit()
}

func (f *passedFile) discard() {
	if f.draft != nil {
		f.draft.Discard()
	}
	if f.device != nil {
		f.device.Close()
	}
}
