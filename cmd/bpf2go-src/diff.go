package main

import (
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/diff"
)

func newDiffCommand() *cobra.Command {
	var opts diff.Options
	cmd := &cobra.Command{
		Use:   "diff OLD NEW [flags] [-- CLANG-FLAGS]",
		Short: "Say what has changed between two versions, and find an input that shows it",
		Long: `Diff lists the capabilities that NEW has gained and lost, and the functions whose
Go has changed. For each program it looks for a witness: an input on which the
two give different results, bytes, events or map changes. Seccomp filters are
decided exactly. Other programs are built and searched, and finding nothing then
proves nothing.

The exit status is 0 if it finds no difference in capabilities or behaviour, and
1 if it does. The same source built with other flags is no difference.

OLD and NEW are files, in any form that the other commands read.`,
		Example: `  bpf2go-src diff v1/firewall.bpf.o v2/firewall.bpf.o
  bpf2go-src diff old.o new.o --maps rules.json --pcap traffic.pcap --time 5m
  bpf2go-src diff policy.v1.bpf policy.v2.bpf --html policy.html`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := opts.Validate(); err != nil {
				return usageError{err}
			}
			return diff.Run(cmd.Context(), opts, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	addInput(cmd, &opts.Run.Input)
	flags := cmd.Flags()
	flags.Lookup("filter").Hidden, flags.Lookup("link-type").Hidden = true, true
	flags.StringVar(&opts.Run.MapsFile, "maps", "", "start both with the entries of `FILE`; without it, the search invents entries")
	flags.StringArrayVar(&opts.Run.Set, "set", nil, "give a constant, variable or kconfig value as `NAME=VALUE`; may be repeated")
	flags.Lookup("set").DefValue = "" // or help would show "[]" for the recorded flag
	shared := recordFlags(cmd, "program")
	flags.StringVar(&opts.Run.Capture, "pcap", "", "also start the search from the packets of `FILE`")
	flags.IntVar(&opts.Trials, "trials", 2_000_000, "make at most `N` trials for each program; 0 builds and runs nothing but seccomp filters")
	flags.DurationVar(&opts.Time, "time", 40*time.Second, "search for at most this `DURATION` in all")
	flags.Uint64Var(&opts.Seed, "seed", 1, "the `NUMBER` that the search's choices follow from")
	flags.BoolVar(&opts.AllGo, "go", false, "print every changed line of Go")
	flags.BoolVar(&opts.JSON, "json", false, "print the report as JSON")
	flags.StringVar(&opts.HTML, "html", "", "write the report as a page to `FILE`, or with - to standard output")
	for _, name := range []string{"set", "trials", "time", "seed"} {
		complete(cmd, name)
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if dash := cmd.ArgsLenAtDash(); dash >= 0 {
			args, opts.Run.Input.CFlags = args[:dash], args[dash:]
		}
		if len(args) != 2 || slices.Contains(args, "") || flags.Changed("filter") || flags.Changed("link-type") {
			return errors.New("name two files, OLD and NEW")
		}
		opts.Paths, opts.Flags = [2]string(args), *shared
		return opts.Run.Input.Validate()
	}
	return cmd
}

// recordFlags keeps the words with which the flags that cmd has so far are
// given, apart from some, so that another command can be given the same.
func recordFlags(cmd *cobra.Command, except ...string) *[]string {
	words := new([]string)
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(except, flag.Name) {
			flag.Value = recordedFlag{flag.Value, flag.Name, words}
		}
	})
	return words
}

type recordedFlag struct {
	pflag.Value
	name  string
	words *[]string
}

func (f recordedFlag) Set(value string) error {
	*f.words = append(*f.words, "--"+f.name+"="+value)
	return f.Value.Set(value)
}
