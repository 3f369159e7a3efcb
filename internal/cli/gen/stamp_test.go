package gen

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/outfile"
)

func TestCheckWithoutTcpdump(t *testing.T) {
	path := filepath.Join(t.TempDir(), "web_bpf.go")
	in, opts := compile.Input{Filter: "tcp"}, Options{Options: codegen.Options{Package: "p", Name: "Web"}, Output: path}
	source := stamped([]byte(codegen.Header+"\n// SHA-256: 00\n\npackage p\n\nfunc Web() {}\n"), request(in, opts))
	tagged := opts
	tagged.Tags = "linux"
	for name, c := range map[string]struct {
		source  []byte
		in      compile.Input
		opts    Options
		current bool
	}{
		"unchanged":             {source, in, opts, true},
		"line ends changed":     {bytes.ReplaceAll(source, []byte("\n"), []byte("\r\n")), in, opts, true},
		"default spelled out":   {source, compile.Input{Filter: "tcp", LinkTypes: []string{"en10mb"}}, opts, true},
		"another expression":    {source, compile.Input{Filter: "udp"}, opts, false},
		"another link type":     {source, compile.Input{Filter: "tcp", LinkTypes: []string{"RAW"}}, opts, false},
		"another option":        {source, in, tagged, false},
		"edited":                {bytes.Replace(source, []byte("{}"), []byte("{ }"), 1), in, opts, false},
		"from before the stamp": {stampLine.ReplaceAll(source, nil), in, opts, false},
	} {
		if err := os.WriteFile(path, c.source, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := checkStamp(t.Context(), c.in, c.opts, outfile.File{Path: path, Header: codegen.Header}); (err == nil) != c.current {
			t.Errorf("%s: %v", name, err)
		}
	}
}
