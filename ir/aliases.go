package ir

import (
	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// Flow is the analysis of a control-flow graph: predecessors and dominators.
type Flow = graph.Flow

// Loops is the nesting of the loops of a [Flow].
type Loops = graph.Loops

// Context is the kind of context that a function runs with.
type Context = linux.Context

// The contexts.
const (
	AnyContext     = linux.AnyContext
	BytesContext   = linux.BytesContext
	XDPContext     = linux.XDPContext
	SKBContext     = linux.SKBContext
	SeccompContext = linux.SeccompContext
)

// The description of a Linux helper, and its parts.
type (
	Helper        = linux.Helper
	HelperArg     = linux.Arg
	HelperArgKind = linux.ArgKind
	HelperClass   = linux.Class
	HelperEffects = linux.Effects
	HelperFlag    = linux.Flag
	HelperImpl    = linux.Impl
	HelperResult  = linux.Result
	HelperVariant = linux.Variant
)
