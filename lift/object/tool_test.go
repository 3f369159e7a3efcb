package object_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func skipIfMissing(t *testing.T, err error) {
	t.Helper()
	if err != nil && strings.Contains(err.Error(), "not installed") {
		testenv.Lacks(t, "%v", err)
	}
}

func TestCompileFilter(t *testing.T) {
	o, err := object.CompileFilter(t.Context(), "ip", object.Options{})
	skipIfMissing(t, err)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "filter", []any{o.Programs[0].Classic, o.Programs[0].Expression}, []any{ipFilter, "ip"})

	if o, err = object.CompileFilter(t.Context(), "ip", object.Options{LinkType: "linux_sll"}); err != nil {
		t.Fatal(err)
	}
	equal(t, "offset of the protocol in a cooked capture", o.Programs[0].Classic[0].K, 14)

	_, err = object.CompileFilter(t.Context(), "vlan 5", object.Options{})
	equal(t, "vlan needs no ancillary load", err, nil)
	_, err = object.CompileFilter(t.Context(), "tcp port", object.Options{})
	wantError(t, err, "syntax error")
	_, err = object.CompileFilter(t.Context(), "--version", object.Options{})
	wantError(t, err, "syntax error")
	_, err = object.CompileFilter(t.Context(), "ip", object.Options{LinkType: "pigeon"})
	wantError(t, err, "unknown link type")
}

func TestListingIsThatOfTcpdump(t *testing.T) {
	testenv.NeedsTool(t, "tcpdump")
	for _, expression := range []string{"tcp port 80", "len > 60 and (ip[2:2] - ip[0] % 3) ^ 5 >= -ip[1] << 2", "ip protochain 6"} {
		want, err := exec.Command("tcpdump", "-d", "-r", workloads+"/traffic.pcap", expression).Output()
		if err != nil {
			t.Fatal(err)
		}
		o := mustRead(t, expression, want, object.Options{})
		equal(t, expression, strings.Fields(o.Assembly()), strings.Fields(string(want)))
	}
}

func TestCompileC(t *testing.T) {
	source := []byte("\ufeff#include \"extra.h\"\r\nconst char file[] = __FILE__;\r\nlong answer(void) { return BASE + EXTRA; }\r\n")
	opts := object.Options{CFlags: []string{"-DBASE=40"}}
	folders, scratch := []string{t.TempDir(), t.TempDir()}, t.TempDir()
	t.Setenv("TMPDIR", scratch)
	for _, folder := range folders {
		if err := os.WriteFile(filepath.Join(folder, "extra.h"), []byte("#define EXTRA 2\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		o, err := object.Read(filepath.Join(folder, "x.c"), source, opts)
		skipIfMissing(t, err)
		if err != nil {
			t.Fatal(err)
		}
		first := o.Programs[0].Func.Code[0]
		equal(t, "result", []string{first.String(), first.Line.File, first.Line.Text, string(o.Sections[0].Data)},
			[]string{"r0 = 0x2a", "x.c", "long answer(void) { return BASE + EXTRA; }", "x.c\x00"})
	}
	_, err := object.Read("bad.c", []byte("int f(void) { return y; }"), opts)
	if err == nil || !strings.HasPrefix(err.Error(), "bad.c:1:22: error:") {
		t.Errorf("got error %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := object.ReadContext(cancelled, "x.c", source, opts); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v after cancelling", err)
	}
	left, _ := os.ReadDir(scratch)
	equal(t, "files left behind", len(left), 0)
}

func TestMissingClang(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv("BPF2GO_CC", "")
	_, err := object.Read("x.c", []byte("int f(void) { return 0; }"), object.Options{})
	wantError(t, err, "needs clang")
}
