package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
)

func newDisasmCommand() *cobra.Command {
	var in compile.Input
	var showIR, showGraph bool
	cmd := &cobra.Command{
		Use:   "disasm " + inputUsage,
		Short: "Print the instructions, the IR or the control-flow graph",
		Long: `Disasm prints eBPF in the syntax of llvm-objdump, with source lines, and a classic
filter as tcpdump -d does. Every command reads that text back.

` + inputHelp,
		Example: `  bpf2go-src disasm firewall.bpf.o
  bpf2go-src disasm --filter 'tcp port 80' --ir
  bpf2go-src disasm nat.bpf.o --program nat_tcp --dot | dot -Tsvg >nat_tcp.svg`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			in.Partial = true
			pipeline := compile.Start(cmd.Context(), in, cmd.ErrOrStderr())
			listing, err := disassemble(pipeline, showIR, showGraph)
			pipeline.Stop()
			if err == nil {
				_, err = io.WriteString(cmd.OutOrStdout(), listing)
			}
			return err
		},
	}
	addInput(cmd, &in)
	cmd.Flags().BoolVar(&showIR, "ir", false, "print the optimised IR, which Go is generated from")
	cmd.Flags().BoolVar(&showGraph, "dot", false, "print the IR's control-flow graph for Graphviz")
	return cmd
}

func disassemble(pipeline *compile.Pipeline, showIR, showGraph bool) (string, error) {
	if !showIR && !showGraph {
		return pipeline.Assembly()
	}
	m, err := pipeline.Module()
	switch {
	case err != nil:
		return "", err
	case showGraph:
		return m.Dot(), nil
	}
	return m.String(), nil
}
