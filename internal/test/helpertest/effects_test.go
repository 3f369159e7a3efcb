package helpertest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// The passes and audit believe what the table declares of each helper. This
// test watches each being called, after a few other calls that prepare the
// ground, beside a twin whose packet has other bytes.

// observed are the effects that can be seen from outside.
var observed = map[linux.Effects]string{
	linux.MovesPacket: "MovesPacket", linux.WritesPacket: "WritesPacket", linux.WritesMeta: "WritesMeta", linux.WritesSKB: "WritesSKB",
	linux.WritesMap: "WritesMap", linux.Holds: "Holds", linux.ReadsPacket: "ReadsPacket", linux.WritesDynptr: "WritesDynptr",
}

// state is all that a helper could change.
type state struct {
	start        *byte
	packet, meta []byte
	memory       []byte
	skb, maps    string
	clones       string
	held         int
}

func (p *player) state(mem []byte) state {
	s := state{packet: bytes.Clone(p.ctx.Data()), meta: bytes.Clone(p.ctx.Meta()), memory: bytes.Clone(mem)}
	if len(s.packet) > 0 {
		s.start = &p.ctx.Data()[0]
	}
	if p.kind == linux.SKBContext {
		tunnel, _ := p.skb.Tunnel()
		target, _ := p.skb.Redirect()
		s.skb = fmt.Sprint(p.skb.SKBFields, p.skb.Len(), tunnel, target, rt.CsumLevel(p.skb, rt.CsumLevelQuery))
		s.clones = fmt.Sprint(p.skb.Clones())
	}
	var queued [][]byte
	for _, value := range p.run.Map(resolve(queueMap)).All() {
		queued = append(queued, value)
	}
	for sample, ok := p.samples.TryRead(); ok; sample, ok = p.samples.TryRead() {
		p.sampled = append(append(p.sampled, 1), sample.Data...)
	}
	freePages := reflect.ValueOf(p.run.Map(resolve(arenaMap))).Elem().FieldByName("free")
	s.maps = fmt.Sprint(rt.RingBufQuery(p.run.Map(resolve(ringMap)), rt.RingBufProdPos), queued, string(p.sampled), freePages)
	run := reflect.ValueOf(p.run).Elem()
	if s.held = run.FieldByName("held").Len(); !run.FieldByName("lock").IsNil() {
		s.held++
	}
	return s
}

// outputs returns a copy of mem without the bytes that c may write as its buffers.
func (c wildCall) outputs(mem []byte) []byte {
	mem = bytes.Clone(mem)
	for i, arg := range c.Args {
		size := int64(arg.Bytes)
		if arg.Bytes == linux.NextArg {
			size = int64(uint32(c.args[i+1]))
		} else if arg.Bytes < 0 {
			size = 4
		}
		if at := c.args[i] - output; (arg.Kind == linux.Out || arg.Kind == linux.InOut) && at >= 0 && at < int64(len(mem)) {
			clear(mem[at:min(at+size, int64(len(mem)))])
		}
	}
	return mem
}

// watch makes the calls, and returns the effects of the last.
func watch(t *testing.T, twins [2]*player, script *script, calls []wildCall) (seen linux.Effects) {
	t.Helper()
	last := calls[len(calls)-1]
	var before, after [2]state
	var results [2]uint64
	for i, p := range twins {
		mem := p.start(t, script)
		for _, c := range calls[:len(calls)-1] {
			_, _ = p.try(c) // a call that faults has prepared nothing
		}
		for j := range p.ctx.Data() {
			p.ctx.Data()[j] ^= byte(i)
		}
		before[i] = p.state(mem)
		results[i], _ = p.try(last)
		after[i] = p.state(mem)
		p.run.End()
	}
	was, is, twin := before[0], after[0], after[1]
	for effect, happened := range map[linux.Effects]bool{
		linux.MovesPacket:  was.start != is.start || len(was.packet) != len(is.packet) || len(was.meta) != len(is.meta),
		linux.WritesPacket: !bytes.Equal(was.packet, is.packet),
		linux.WritesMeta:   !bytes.Equal(was.meta, is.meta),
		linux.WritesSKB:    was.skb != is.skb,
		linux.WritesMap:    was.maps != is.maps,
		linux.Holds:        was.held < is.held,
		linux.WritesDynptr: !bytes.Equal(last.outputs(was.memory), last.outputs(is.memory)),
		linux.ReadsPacket:  results[0] != results[1] || !bytes.Equal(is.memory, twin.memory) || is.maps != twin.maps || is.clones != twin.clones,
	} {
		if happened {
			seen |= effect
		}
	}
	return seen
}

func TestDeclaredEffectsAreWhatRuntimeDoes(t *testing.T) {
	s, helpers := &suite{random: rand.NewPCG(5, 6)}, callable(t)
	twins := [2]*player{newPlayer(false), newPlayer(false)}
	for _, h := range helpers {
		if h.Name == "get_smp_processor_id" { // in which the twins differ
			continue
		}
		var seen linux.Effects
		for trial := 0; trial < 150 || trial < 5000 && required(h)&^seen != 0; trial++ {
			if script := s.wildScript(); h.Impl(script.program.context()) != nil {
				seen |= watch(t, twins, script, s.leadingTo(h, script.program.context(), helpers))
			}
		}
		for effect, name := range observed {
			if seen&effect != 0 && allowed(h)&effect == 0 {
				t.Errorf("%s does not declare %s", h.Name, name)
			} else if seen&effect == 0 && required(h)&effect != 0 {
				t.Errorf("%s declares %s, and was never seen to do so", h.Name, name)
			}
		}
	}
}

// leadingTo returns calls of helpers that make something to work on, and then one of h.
func (s *suite) leadingTo(h *linux.Helper, context linux.Context, helpers []*linux.Helper) (calls []wildCall) {
	pointers := []int64{output, output, input, words, format}
	for _, first := range helpers {
		prepares := first.Effects&linux.MakesDynptr != 0 ||
			slices.Contains([]string{"map_push_elem", "skb_set_tunnel_key", "skb_vlan_push", "set_hash", "xdp_adjust_meta", "arena_alloc_pages"}, first.Name)
		if prepares && first.Impl(context) != nil && pick(s, true, false) {
			calls = append(calls, s.wildCall(first, pointers))
		}
	}
	if h.Effects&linux.WritesDynptr != 0 && pick(s, true, false) {
		calls = append(calls, wildCall{linux.HelperByName("dynptr_from_mem"), [5]int64{input, 16, 0, results}})
	}
	return append(calls, s.wildCall(h, pointers))
}

// allowed adds what a dynptr can lead to.
func allowed(h *linux.Helper) linux.Effects {
	effects := h.Effects
	if effects&linux.ReadsDynptr != 0 {
		effects |= linux.ReadsPacket
	}
	if effects&linux.WritesDynptr != 0 {
		effects |= linux.WritesPacket | linux.WritesMeta
	}
	return effects
}

// required leaves out MovesPacket, which follows Linux's verifier, and WritesPacket where that is only its companion.
func required(h *linux.Helper) (effects linux.Effects) {
	for effect := range observed {
		effects |= h.Effects & effect
	}
	if h.Effects&linux.CallsBack != 0 { // most of it is lowered
		return 0
	}
	if h.Effects&linux.WritesMeta != 0 {
		effects &^= linux.WritesPacket
	}
	return effects &^ linux.MovesPacket
}
