package main

import (
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/runner"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

const runUsage = "(INPUT | --filter EXPR | --filters FILE) (--pcap FILE | --hex BYTES | --mem FILE | --ctx NAME=VALUE) [flags] [-- CLANG-FLAGS]"

func newRunCommand() *cobra.Command {
	var opts runner.Options
	cmd := withRunFlags(runner.Run, &opts, &cobra.Command{
		Use:   "run " + runUsage,
		Short: "Translate a program, build it, and run it on packets or bytes",
		Long: `Run translates one program, builds it with the go command, and runs it on each
input. It prints counts by verdict and the maps afterwards, or with --json a line
for each input and then the maps, in the form that --maps reads.

It needs no module, network or root. The build is kept for the next run.

` + inputHelp,
		Example: `  bpf2go-src run firewall.bpf.o --pcap traffic.pcap --maps rules.json
  bpf2go-src run --filter 'tcp port 80' --pcap traffic.pcap -w web.pcap
  bpf2go-src run --filters rules.txt --pcap traffic.pcapng
  bpf2go-src run nat.bpf.o --program nat --pcap traffic.pcap --json --repeat 1000
  bpf2go-src run sum.s --hex '01 02 03'`,
	})
	addRules(cmd, &opts.Input)
	flags := cmd.Flags()
	flags.BoolVar(&opts.Events, "events", false, "show ring-buffer and perf records, and the text of printk")
	flags.StringVar(&opts.Cover, "cover", "", "write the coverage of the source to `FILE`, as lcov")
	flags.Func("trace", "show the path of each input through the source, or with =`N` that of the Nth", func(which string) (err error) {
		if which == "all" {
			opts.Trace = runner.TraceAll
			return nil
		}
		opts.Trace, err = strconv.Atoi(which)
		if err != nil || opts.Trace < 1 {
			return errors.New("it is the number of an input, from 1")
		}
		return nil
	})
	flags.Lookup("trace").NoOptDefVal = "all"
	flags.BoolVar(&opts.Steady, "fixed", false, "give clocks and random numbers a constant, as diff and verify do")
	cmd.MarkFlagsOneRequired("pcap", "hex", "mem", "ctx")
	return cmd
}

// withRunFlags completes run or verify, which take the same flags.
func withRunFlags(do func(context.Context, runner.Options, io.Writer, io.Writer) error, opts *runner.Options, cmd *cobra.Command) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := opts.Validate(); err != nil {
			return usageError{err}
		}
		return do(cmd.Context(), *opts, cmd.OutOrStdout(), cmd.ErrOrStderr())
	}
	addInput(cmd, &opts.Input)
	flags := cmd.Flags()
	flags.Lookup("program").Usage = "run the program `NAME`, of several"
	flags.Lookup("link-type").Usage = "the link `LAYER` for --filter, by name or number (default the capture's, or EN10MB)"
	file := func(path *string) func(string) error {
		return func(name string) error {
			*path = name
			if name == "" {
				return errors.New("it is a file, or -")
			}
			return nil
		}
	}
	flags.Func("pcap", "run on each packet of `FILE`: pcap or pcapng, also under gzip; - is standard input", file(&opts.Capture))
	flags.Func("hex", "run on `BYTES` in hexadecimal; may be repeated", func(digits string) error {
		data, err := textfile.DecodeHex(digits)
		if err != nil {
			return errors.New("it is not whole bytes in hexadecimal")
		}
		opts.Bytes = append(opts.Bytes, data)
		return nil
	})
	flags.Func("mem", "run once, on the bytes of `FILE`", file(&opts.MemoryFile))
	flags.Func("maps", "first put the entries of `FILE` into the maps", file(&opts.MapsFile))
	flags.StringArrayVar(&opts.Set, "set", nil, "give a constant, variable or kconfig value as `NAME=VALUE`; may be repeated")
	flags.StringArrayVar(&opts.Fields, "ctx", nil, "give a field of each input's context as `NAME=VALUE`; may be repeated")
	flags.BoolVar(&opts.JSON, "json", false, "print JSON")
	flags.IntVar(&opts.Repeat, "repeat", 1, "above 1, time `N` further calls on each input")
	flags.FuncP("write", "w", "write the packets that pass, as the program leaves them, to the pcap `FILE`", file(&opts.Output))
	cmd.MarkFlagsMutuallyExclusive("pcap", "hex", "mem")
	complete(cmd, "hex")
	complete(cmd, "set")
	complete(cmd, "ctx")
	complete(cmd, "repeat")
	return cmd
}
