// Bpf2go-src translates BPF bytecode into Go source.
//
// Usage:
//
//	bpf2go-src gen firewall.bpf.o
//	bpf2go-src gen --filter 'tcp port 80' --name Web
//	bpf2go-src run firewall.bpf.o --pcap traffic.pcap
//	bpf2go-src disasm firewall.bpf.o
//
// Or, in a package whose go.mod has it as a tool:
//
//	//go:generate go tool bpf2go-src gen firewall.bpf.o
//
// "bpf2go-src help" lists all commands. The exit status is 0 for success, 1 for
// bad input or a difference, 2 for a wrong call, and 130 after an interrupt.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/crash"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
	exitBrokenPipe  = 141 // as if by the signal
)

func main() {
	// A translation is short and mostly allocates, so collect less often.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(250)
	}
	os.Exit(execute())
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "bpf2go-src",
		Short: "Translate BPF bytecode into Go source",
		Long: `bpf2go-src translates eBPF objects, bare bytecode and classic filters into Go
that does what Linux and libpcap do, and needs no verifier, cgo or root.

Exit status: 0 for success, 1 for bad input or a difference, 2 for a wrong call.`,
		Example: `  bpf2go-src gen firewall.bpf.o
  bpf2go-src gen --filter 'tcp port 80' --name Web
  bpf2go-src run firewall.bpf.o --pcap traffic.pcap
  bpf2go-src disasm firewall.bpf.o`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newGenCommand(),
		newRunCommand(),
		newVerifyCommand(),
		newAuditCommand(),
		newDiffCommand(),
		newDisasmCommand(),
	)
	refuseRepeatedFlags(root)
	return root
}

func execute() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal lets the command clean up; a second ends it at once.
	context.AfterFunc(ctx, stop)
	// Dying of this signal, as under "| head", would skip the cleaning up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	root, started := newRootCommand(), false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		// cobra would check these only after this hook.
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := executeCatching(ctx, root)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE):
		return exitBrokenPipe
	case cmd != nil && !started || errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "bpf2go-src: %s (see '%s --help')\n", text.Message(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintf(os.Stderr, "bpf2go-src: %s\n", text.Message(err.Error()))
	return exitFailure
}

// executeCatching returns no command after a panic.
func executeCatching(ctx context.Context, root *cobra.Command) (_ *cobra.Command, err error) {
	defer crash.Catch(&err, "the command")
	return root.ExecuteContextC(ctx)
}

// usageError is a wrong call that a command finds once it has started. An error
// from before that, of cobra or of a command's Args, always is one.
type usageError struct{ error }

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
