package linux

import "strings"

// Variant tells apart programs that have one context, but for which Linux has
// different functions behind one helper or kfunc.
type Variant uint8

// The variants.
const (
	Usual       Variant = iota
	StreamSKB           // sk_skb
	ReadOnlySKB         // may not write to the packet
)

// variants take the place of the helpers of their names.
var variants = []Helper{
	{
		Name: "skb_adjust_room", Variant: StreamSKB, Effects: changesPacket | WritesSKB, Impls: onSKB("StreamAdjustRoom"),
		Args: []Arg{ctxArg, i32("delta"), u32("mode"), u64("flags")},
	},
}

// SectionVariant returns the variant of the programs in a section of the less common users of __sk_buff.
func SectionVariant(section string) Variant {
	switch kind, _, _ := strings.Cut(strings.TrimPrefix(section, "?"), "/"); kind {
	case "sk_skb":
		return StreamSKB
	case "lwt_in", "lwt_out", "lwt_seg6local", "flow_dissector":
		return ReadOnlySKB
	}
	return Usual
}

// For returns the row that stands for h in programs of a variant.
func (h *Helper) For(v Variant) *Helper {
	if v != Usual {
		if other := findUnnumbered(h.Class, h.Name, v); other != nil {
			return other
		}
	}
	return h
}

// Varies reports whether h has another row for some variant.
func (h *Helper) Varies() bool { return h.For(StreamSKB) != h || h.For(ReadOnlySKB) != h }
