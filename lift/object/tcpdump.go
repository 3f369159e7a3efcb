package object

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"os/exec"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/notation"
)

// ErrNoTcpdump is the error of [CompileFilter] and [CompileFilters] on a machine without tcpdump.
var ErrNoTcpdump = errors.New("a filter expression needs tcpdump, which is not installed; install it (apt install tcpdump, brew install tcpdump), or give as input what tcpdump -ddd prints on another machine")

// CompileFilter has tcpdump compile a filter expression for opts.LinkType. It
// hands tcpdump an empty capture, so no interface is opened, no privilege is
// needed, and the filter has none of Linux's ancillary loads. The object's File
// is "filter", and its SHA256 is that of the instructions.
func CompileFilter(ctx context.Context, expression string, opts Options) (*Object, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	linkType, _ := linktype.Parse(opts.LinkType) // validated above
	filter, err := compileExpression(ctx, expression, linkType, opts.ByteOrder)
	if err != nil {
		return nil, err
	}
	opts.Type = cmp.Or(opts.Type, "pcap")
	o, err := fromClassic(filter, opts)
	if err != nil {
		return nil, err
	}
	o.File, o.SHA256 = classicName, sha256.Sum256(isa.EncodeClassic(filter, binary.LittleEndian))
	o.Programs[0].Expression, o.Programs[0].LinkType = expression, linkType.String()
	return o, nil
}

func findTcpdump() (string, error) {
	if path, ok := findTool("tcpdump", "/usr/sbin/tcpdump"); ok {
		return path, nil
	}
	return "", ErrNoTcpdump
}

func compileExpression(ctx context.Context, expression string, link linktype.Type, order binary.ByteOrder) ([]isa.ClassicInstruction, error) {
	tcpdump, err := findTcpdump()
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, tcpdump, "-ddd", "-r", "-", "--", expression)
	cmd.Stdin = strings.NewReader(emptyCapture(link, order))
	output, err := runTool(ctx, cmd, "tcpdump: ")
	if err != nil {
		return nil, cleanError{err}
	}
	listing, _ := textfile.Decode(output)
	filter, err := notation.Classic(notation.WithoutToolMessages(listing))
	if err != nil {
		return nil, fmt.Errorf("the output of tcpdump: %w", err)
	}
	return filter, nil
}

// emptyCapture returns the header of a pcap file. A filter for a loopback link
// takes its header to be in the file's byte order.
func emptyCapture(linkType linktype.Type, order binary.ByteOrder) string {
	const magic, snapLength = 0xa1b2c3d4, 262144
	if order == nil {
		order = binary.LittleEndian
	}
	header, _ := binary.Append(nil, order, struct { // which has a fixed size
		Magic                                uint32
		Major, Minor                         uint16
		Zone, Accuracy, SnapLength, LinkType uint32
	}{magic, 2, 4, 0, 0, snapLength, uint32(linkType)})
	return string(header)
}
