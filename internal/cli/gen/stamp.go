package gen

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"regexp"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

// A file that comes from filter expressions is stamped with a digest of the
// expressions, the options and the rest of itself. So --check can tell without
// tcpdump that neither what was asked for nor the file has changed.

var (
	stampLine  = regexp.MustCompile(`(?m)^// Stamp:   [0-9a-f]+\n`)
	digestLine = regexp.MustCompile(`(?m)^// SHA-256: .*\n`)
)

// request describes all that the output depends on, but for the versions of the tools.
func request(in compile.Input, opts Options) []byte {
	expressions, _ := textfile.Decode([]byte(in.Filter)) // whose line ends git may have changed
	links, _ := linktype.ParseList(in.LinkTypes)
	return fmt.Appendf(nil, "%q %q %v %q %q %q %q %t %t %d\n", expressions, links, in.ByteOrder, in.Type,
		opts.Name, opts.Package, opts.Tags, opts.Instructions, opts.Lines, in.Probes)
}

// stamped returns a file with the stamp that a request gives it, in place of any other.
func stamped(source, request []byte) []byte {
	source = stampLine.ReplaceAll(source, nil)
	digest, at := sha256.Sum256(append(request, source...)), digestLine.FindIndex(source)
	if at == nil {
		return nil
	}
	const digits = 16
	return fmt.Appendf(nil, "%s// Stamp:   %x\n%s", source[:at[1]], digest[:digits/2], source[at[1]:])
}

// checkStamp is check for a machine without tcpdump.
func checkStamp(ctx context.Context, in compile.Input, opts Options, out outfile.File) error {
	opts, err := inPackage(ctx, opts)
	if err != nil {
		return err
	}
	old, _ := os.ReadFile(out.Path) // check reports what is wrong with it
	return check(out, stamped(bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")), request(in, opts)))
}
