package object

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// compileC returns the object that clang makes of source. Clang reads a copy,
// which is in UTF-8 whatever the original was, and exists even when the input
// was a stream: clang takes the source lines for BTF from a file.
func compileC(ctx context.Context, name, source string, opts Options) (*Object, error) {
	clang, ok := findTool(clangNames()...)
	if !ok {
		return nil, errors.New("compiling C needs clang, which is not installed; install it, set BPF2GO_CC, or give as input the object from clang -O2 -g -target bpf -c")
	}
	folder, err := os.MkdirTemp("", "bpf2go-src-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	base := filepath.Base(name)
	if filepath.Ext(base) != ".c" {
		base = "input.c"
	}
	if err := os.WriteFile(filepath.Join(folder, base), []byte(source), 0o600); err != nil {
		return nil, err
	}
	home, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return nil, err
	}
	target := "bpfel"
	if isBigEndian(opts.ByteOrder) {
		target = "bpfeb"
	}
	// The default -mcpu depends on clang's version, and __FILE__ on the folder.
	const separator = string(filepath.Separator)
	args := []string{
		"-O2", "-g", "-target", target, "-mcpu=v3", "-fno-ident", "-fdebug-compilation-dir=.", "-fno-color-diagnostics", "-iquote", home,
		"-fmacro-prefix-map=" + folder + separator + "=", "-fmacro-prefix-map=" + home + separator + "=",
	}
	args = append(args, opts.CFlags...)
	if dir := multiarchHeaders(); dir != "" {
		args = append(args, "-idirafter", dir)
	}
	output := filepath.Join(folder, "output.o")
	cmd := exec.CommandContext(ctx, clang, append(args, "-c", filepath.Join(folder, base), "-o", output)...)
	if _, err := runTool(ctx, cmd, "error: "); err != nil {
		if ctx.Err() != nil {
			return nil, err
		}
		return nil, errors.New(strings.ReplaceAll(err.Error(), folder+separator, ""))
	}
	return readCompiled(output, opts, filepath.Dir(name), folder, home)
}

// readCompiled reads what clang made. It moves source lines from some folders to
// the one that the user named, which clang cannot do without losing their text.
func readCompiled(file string, opts Options, named string, folders ...string) (*Object, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	o, err := readELF(data, opts)
	if err != nil {
		return nil, err
	}
	moved := map[*ir.Line]bool{nil: true}
	for _, f := range o.Funcs {
		for _, insn := range f.Code {
			for i := 0; i < len(folders) && !moved[insn.Line]; i++ {
				if rest, ok := strings.CutPrefix(insn.Line.Path, folders[i]+string(filepath.Separator)); ok {
					insn.Line.Path, moved[insn.Line] = filepath.ToSlash(filepath.Join(named, rest)), true
				}
			}
		}
	}
	return o, nil
}

// clangNames returns what clang may be called, best first. BPF2GO_CC is the
// variable that cilium's bpf2go reads.
func clangNames() []string {
	if name := os.Getenv("BPF2GO_CC"); name != "" {
		return []string{name}
	}
	names := []string{"clang"}
	for version := 30; version >= 11; version-- {
		names = append(names, fmt.Sprint("clang-", version))
	}
	return names
}

// multiarchHeaders returns where Debian keeps <asm/types.h>, which
// <linux/bpf.h> needs and clang does not look for when it compiles for BPF.
func multiarchHeaders() string {
	machine := map[string]string{"amd64": "x86_64", "386": "i386", "arm64": "aarch64", "ppc64le": "powerpc64le"}[runtime.GOARCH]
	if machine == "" {
		machine = runtime.GOARCH
	}
	found, _ := filepath.Glob("/usr/include/" + machine + "-linux-*/asm") // the pattern is well formed
	if len(found) == 0 {
		return ""
	}
	return filepath.Dir(found[0])
}
