package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/gen"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

func newGenCommand() *cobra.Command {
	var in compile.Input
	var opts gen.Options
	var cover bool
	cmd := &cobra.Command{
		Use:   "gen (INPUT | --filter EXPR | --filters FILE) [flags] [-- CLANG-FLAGS]",
		Short: "Write a Go file for an object, bytecode or a classic filter",
		Long: `Gen writes one self-contained Go file. For firewall.bpf.o that is firewall_bpf.go
in the current folder, with the type Firewall and its constructor NewFirewall. A
classic filter becomes a function, and --filters gives one for each rule and two
for the whole set.

Gen replaces only files that it wrote itself, and does not touch one that is up
to date.

` + inputHelp,
		Example: `  bpf2go-src gen firewall.bpf.o
  bpf2go-src gen --filter 'tcp port 80' --name Web
  bpf2go-src gen --filters rules.txt --link-type EN10MB,LINUX_SLL2,RAW
  tcpdump -ddd udp | bpf2go-src gen - --name UDP -o -
  bpf2go-src gen nat.bpf.c --program nat_tcp -- -I../include
  bpf2go-src gen firewall.bpf.o --check

  //go:generate go tool bpf2go-src gen firewall.bpf.o`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := opts.Validate(); err != nil {
				return usageError{err}
			}
			if cover {
				in.Probes = compile.Counted
			}
			return gen.Run(cmd.Context(), in, opts, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	addInput(cmd, &in)
	addRules(cmd, &in)
	flags := cmd.Flags()
	flags.StringArrayVar(&in.Override, "override", nil, "let the host bind the built-in helper or kfunc `NAME`; may be repeated")
	flags.StringArrayVar(&opts.Set, "set", nil, "compile a constant in, or give a variable its first value: `NAME=VALUE`; may be repeated")
	flags.StringVarP(&opts.Output, "output", "o", "", "write to `FILE`, or with - to standard output (default INPUT_bpf.go)")
	flags.StringVar(&opts.Package, "package", "", "the package's `NAME` (default $GOPACKAGE, or that of the output's folder)")
	flags.StringVar(&opts.Name, "name", "", "the Go `NAME` of the type or function (default from the input's name)")
	flags.StringVar(&opts.Tags, "tags", "", "add a build `CONSTRAINT`, such as 'linux && !race'")
	flags.BoolVar(&opts.Instructions, "instructions", false, "add the instructions behind each statement as comments")
	flags.BoolVar(&cover, "cover", false, "count the lines and branches of the source that run, for package rt/cover")
	flags.BoolVar(&opts.Lines, "line-directives", false, "have profiles, stack traces and debuggers show the lines of the source")
	flags.BoolVar(&opts.Check, "check", false, "write nothing, and fail if the output is missing or stale")
	flags.Func("groups", "refuse instructions outside a `LIST` of conformance groups, such as base64,divmul32", func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			group, err := isa.ParseGroup(strings.TrimSpace(name))
			if err != nil {
				return err
			}
			in.Groups = append(in.Groups, group)
		}
		return nil
	})
	var groups []string
	for group := range isa.GroupLinux + 1 {
		groups = append(groups, group.String())
	}
	complete(cmd, "groups", groups...)
	complete(cmd, "package")
	complete(cmd, "name")
	complete(cmd, "tags")
	complete(cmd, "set")
	complete(cmd, "override")
	return cmd
}
