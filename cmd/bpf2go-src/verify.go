package main

import (
	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
)

func newVerifyCommand() *cobra.Command {
	return withRunFlags(runner.Verify, new(runner.Options), &cobra.Command{
		Use:   "verify (INPUT | --filter EXPR) [--pcap FILE | --hex BYTES | --mem FILE] [flags] [-- CLANG-FLAGS]",
		Short: "Compare the translated program with the same one in the kernel",
		Long: `Verify runs the same inputs through the generated Go and through the kernel, and
shows the first result, packet, context field, event or map entry that differs.
It says what it compared and what it could not. It takes most flags of run.
Without inputs it searches for some that reach each branch.

It needs Linux and root. The kernel only test-runs the program: nothing is
attached or pinned, and a program that could send a packet is refused. Clocks,
random numbers, the task and look-ups of routes give both sides a constant.

` + inputHelp,
		Example: `  sudo bpf2go-src verify firewall.bpf.o --maps rules.json
  sudo bpf2go-src verify firewall.bpf.o --pcap traffic.pcap --maps rules.json
  sudo bpf2go-src verify nat.bpf.o --program nat --pcap traffic.pcap --repeat 1000
  sudo bpf2go-src verify sum.s --hex '01 02 03'`,
	})
}
