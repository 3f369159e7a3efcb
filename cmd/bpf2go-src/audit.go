package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
)

func newAuditCommand() *cobra.Command {
	var in compile.Input
	var opts audit.Options
	cmd := &cobra.Command{
		Use:   "audit " + inputUsage,
		Short: "Say what each program reads, writes, calls and returns",
		Long: `Audit reports for each program what it reads, writes, calls and returns, its
loops, stack and unreachable code, and for a seccomp filter the action for each
system call. Nothing is run. Names and source lines are claims of the input; the
rest is derived from its instructions.

When a program cannot be translated, audit reports the others and then fails.

` + inputHelp,
		Example: `  bpf2go-src audit firewall.bpf.o
  bpf2go-src audit firewall.bpf.o --html firewall.html
  bpf2go-src audit vendor.o --json | jq '.programs[].calls[] | select(.marks != [])'
  bpf2go-src audit policy.bpf --type seccomp`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.JSON && opts.HTML == compile.Stdio {
				return usageError{errors.New("--json and --html - both write to standard output")}
			}
			if opts.Cover != "" && opts.HTML == "" {
				return usageError{errors.New("--cover needs --html")}
			}
			return audit.Run(cmd.Context(), in, opts, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	addInput(cmd, &in)
	cmd.Flags().BoolVar(&opts.JSON, "json", false, "print the report as JSON")
	cmd.Flags().StringVar(&opts.HTML, "html", "", "write a page with source, bytecode, Go and control flow to `FILE`, or with - to standard output")
	cmd.Flags().StringVar(&opts.Cover, "cover", "", "show on the page the coverage in the lcov `FILE`")
	return cmd
}
