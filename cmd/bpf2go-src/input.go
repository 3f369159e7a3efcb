package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

const (
	inputUsage = "(INPUT | --filter EXPR) [flags] [-- CLANG-FLAGS]"
	inputHelp  = `INPUT is a file, or - for standard input. It may be an ELF object, also in an
executable, a skeleton header or gzip; bytecode as bytes, hex or assembly; a
classic filter as tcpdump, iptables, ss, strace or seccomp-tools print it; or a
.c file, which is compiled with clang. Its form is found from its content.`
)

// addInput gives cmd the argument and the flags that name its input. They are
// in in, and checked, by the time that cmd runs.
func addInput(cmd *cobra.Command, in *compile.Input) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&in.Filter, "filter", "", "in place of INPUT, compile the tcpdump expression `EXPR`")
	flags.StringArrayVar(&in.LinkTypes, "link-type", nil, "the link `LAYER` for --filter, by name or number (default EN10MB)")
	flags.StringArrayVar(&in.Programs, "program", nil, "take only the program `NAME`; may be repeated")
	flags.StringVar(&in.Member, "object", "", "of several objects or filters in INPUT, take the one with this number or `NAME` of a program")
	flags.StringVar(&in.Format, "format", "", "the input's `FORM`: "+strings.Join(object.Formats(), ", "))
	flags.StringVar(&in.Type, "type", "", "the programs' `TYPE`, or a classic filter's rules: "+strings.Join(object.Types(), ", "))
	flags.Func("endian", "the `ORDER` of bare bytecode, or to compile C for: little or big", func(name string) error {
		in.ByteOrder = byteOrders[name]
		if in.ByteOrder == nil {
			return errors.New("it is little or big")
		}
		return nil
	})
	flags.StringVar(&in.BTF, "btf", "", "resolve CO-RE relocations against the types in `FILE`")
	flags.Func("map-def", "fill in `MAP.MEMBER=N` as a loader would: type, key_size, value_size, max_entries or map_flags; may be repeated", func(text string) error {
		setting, err := object.ParseMapSetting(text)
		in.MapSettings = append(in.MapSettings, setting)
		return err
	})
	flags.BoolVar(&in.OwnHelpers, "own-helpers", false, "leave every helper id to the host, as programs for uBPF and rbpf expect")

	complete(cmd, "filter")
	complete(cmd, "program")
	complete(cmd, "object")
	complete(cmd, "map-def")
	complete(cmd, "link-type", "EN10MB", "RAW", "LINUX_SLL", "LINUX_SLL2", "NULL")
	complete(cmd, "format", object.Formats()...)
	complete(cmd, "type", object.Types()...)
	complete(cmd, "endian", "little", "big")
	cmd.DisableFlagsInUseLine = true
	cmd.Args = func(cmd *cobra.Command, args []string) error { return takeInput(cmd, args, in) }
}

var byteOrders = map[string]binary.ByteOrder{"little": binary.LittleEndian, "big": binary.BigEndian}

func takeInput(cmd *cobra.Command, args []string, in *compile.Input) error {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, in.CFlags = args[:dash], args[dash:]
	}
	hasFilter := cmd.Flags().Changed("filter")
	switch {
	case in.Rules && (hasFilter || len(args) > 0 || in.Format != "" || in.BTF != "" || len(in.CFlags) > 0):
		return errors.New("--filters stands in for INPUT, and takes no --filter, --format, --btf or flags for clang")
	case in.Rules:
		return in.Validate()
	case hasFilter && len(args) > 0:
		return fmt.Errorf("--filter stands in for INPUT, and %q is given too; quote the whole expression", args[0])
	case hasFilter && (in.Format != "" || in.BTF != "" || len(in.CFlags) > 0):
		return errors.New("--filter takes no --format, --btf or flags for clang")
	case hasFilter:
		return in.Validate()
	case len(args) == 0 || args[0] == "":
		return errors.New("name an INPUT file, - for standard input, or --filter EXPR")
	case len(args) > 1:
		return fmt.Errorf("one INPUT is taken, and %d are given", len(args))
	}
	in.Path = args[0]
	return in.Validate()
}

// addRules lets cmd, which has the flags of addInput, take a file of rules.
func addRules(cmd *cobra.Command, in *compile.Input) {
	cmd.Flags().Func("filters", "in place of INPUT, compile the lines NAME: EXPR of `FILE` as one set", func(path string) error {
		in.Path, in.Rules = path, true
		if path == "" {
			return errors.New("it is a file, or -")
		}
		return nil
	})
	cmd.Flags().Lookup("link-type").Usage += "; --filters takes a list"
}

// complete has shells offer values for a flag, in place of file names.
func complete(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
