package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// scope divides what a program can affect into what verify sees and what it does not.
type scope struct {
	Compared []string `json:"compared"`
	LeftOut  []string `json:"left_out"`

	queues, eventMaps []string
	readsWireLen      bool
	calls             []string // the names of the helpers
	unequal           []string // those that the sides may rightly answer differently
}

func scopeOf(m *ir.Module, chosen *ir.Program, contents wire.Maps) scope {
	s := scope{Compared: []string{"results", "bytes"}, LeftOut: []string{}}
	var unseenFields, unseenMaps []string
	for _, p := range m.Programs {
		summary := effects.Of(m, p)
		for _, c := range summary.Calls {
			s.calls = append(s.calls, c.Name)
			if _, isFixed := wire.FixedAnswers[c.Name]; !isFixed && (c.Host && c.Name != "sk_release" || slices.Contains(machineHelpers, c.Name)) {
				s.unequal = append(s.unequal, c.Name)
			}
		}
		for _, use := range summary.Uses {
			s.readsWireLen = s.readsWireLen || use.Kind == effects.Context || use.Kind == effects.Field && use.Name == "wire_len"
			switch isWritten := use.Access&(effects.Write|effects.MayWrite) != 0; {
			case isWritten && use.Kind == effects.Field && !slices.Contains(wire.ComparedFields, use.Name):
				unseenFields = append(unseenFields, use.Name)
			case isWritten && use.Kind == effects.Map && !isSeen(&m.Decls, use.Name):
				unseenMaps = append(unseenMaps, use.Name)
			case isWritten && use.Kind == effects.InnerMap && hasUnnamedMaps(contents):
				unseenMaps = append(unseenMaps, "within "+use.Name)
			}
		}
	}
	for _, each := range m.Maps {
		if holdsEvents(each) {
			s.eventMaps = append(s.eventMaps, each.Name)
		} else if mapkind.Of(each).Host == mapkind.Elements {
			s.queues = append(s.queues, each.Name)
		}
	}
	if chosen.Type.Context() == linux.SKBContext {
		s.Compared = append(s.Compared, "the context's mark, priority, cb and tstamp")
	}
	s.Compared = slices.Concat(s.Compared, listed("maps and sections", slices.Concat(mapsfile.Listed(&m.Decls), s.queues)), listed("the records of", s.eventMaps))
	s.LeftOut = append(s.LeftOut, slices.Concat(listed("the context's", unseenFields), listed("maps", unseenMaps),
		listed("the text of", s.among("trace_printk", "trace_vprintk")),
		listed("the target of", s.among("redirect", "redirect_map", "redirect_neigh", "redirect_peer")),
		listed("what the kernel notes in the packet's metadata for", s.among(metadataHelpers...)))...)
	return s
}

// metadataHelpers change parts of a socket buffer that a test run does not give back.
var metadataHelpers = []string{
	"skb_vlan_push", "skb_vlan_pop", "skb_set_tunnel_key", "skb_set_tunnel_opt", "skb_change_type",
	"set_hash", "set_hash_invalid", "csum_update", "csum_level", "sk_assign",
}

// machineHelpers are built in, but in the kernel lead to what only this machine has.
var machineHelpers = []string{
	"probe_read", "probe_read_str", "probe_read_kernel", "probe_read_kernel_str",
	"probe_read_user", "probe_read_user_str", "check_mtu", "timer_start", "tcp_raw_gen_syncookie_ipv4", "tcp_raw_gen_syncookie_ipv6",
}

func (s scope) among(helpers ...string) []string {
	return slices.DeleteFunc(slices.Clone(s.calls), func(name string) bool { return !slices.Contains(helpers, name) })
}

// listed returns one phrase, or none for no names.
func listed(what string, names []string) []string {
	const most = 8
	if len(names) == 0 {
		return nil
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) > most {
		names = append(names[:most-1], fmt.Sprintf("and %d more", len(names)-most+1))
	}
	return []string{text.Message(what + " " + strings.Join(names, ", "))}
}

func holdsEvents(m *ir.Map) bool { return m.Kind == ir.MapRingBuf || m.Kind == ir.MapPerfEventArray }

// isSeen also holds for a map of maps or programs, which a program cannot change.
func isSeen(d *ir.Decls, name string) bool {
	m, _ := mapsfile.Find(d, name)
	if m == nil {
		return false
	}
	kind := mapkind.Of(m)
	return kind.IsDirect() || holdsEvents(m) || slices.Contains([]mapkind.View{mapkind.Elements, mapkind.Maps, mapkind.Programs}, kind.Host)
}

func hasUnnamedMaps(contents wire.Maps) bool {
	for _, entries := range contents {
		if slices.ContainsFunc(entries, func(e wire.Entry) bool { return e.Value == nil && e.Name == "" }) {
			return true
		}
	}
	return false
}

func isLRU(m *ir.Map) bool { return m.Kind == ir.MapLRUHash || m.Kind == ir.MapLRUPerCPUHash }

// fullLRUMaps returns those from which the Go side may have evicted.
func fullLRUMaps(d *ir.Decls, contents wire.Maps) (names []string) {
	for _, m := range d.Maps {
		if isLRU(m) && len(contents[m.Name]) >= int(m.MaxEntries) {
			names = append(names, m.Name)
		}
	}
	return names
}
