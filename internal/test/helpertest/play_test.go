package helpertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

const recording = "testdata/linux.txt"

// functions are the helpers under test by name.
var functions = byName(
	rt.SpinLock, rt.SpinUnlock, rt.KtimeGetNS, rt.KtimeGetTAINS, rt.Jiffies64, rt.GetPrandomU32, rt.GetSMPProcessorID,
	rt.GetCurrentPIDTGID, rt.GetCurrentUIDGID, rt.GetCurrentComm,
	rt.ProbeRead, rt.ProbeReadStr, rt.ProbeReadKernel, rt.ProbeReadKernelStr,
	rt.TracePrintk, rt.TraceVprintk, rt.Snprintf, rt.CsumDiff, rt.L3CsumReplace, rt.L4CsumReplace,
	rt.XDPAdjustHead, rt.XDPAdjustTail, rt.XDPAdjustMeta, rt.XDPGetBuffLen, rt.XDPLoadBytes, rt.XDPStoreBytes,
	rt.SKBLoadBytes, rt.SKBLoadBytesRelative, rt.SKBStoreBytes, rt.SKBPullData, rt.SKBChangeTail, rt.SKBChangeHead,
	rt.SKBChangeProto, rt.SKBAdjustRoom, rt.SKBVLANPush, rt.SKBVLANPop, rt.SKBChangeType, rt.SetHash, rt.SetHashInvalid,
	rt.XDPRedirectDevice, rt.XDPRedirectMap, rt.SKBRedirectDevice, rt.SKBRedirectPeer, rt.SKBRedirectNeigh, rt.SKBCloneRedirect,
	rt.SKBGetTunnelKey, rt.SKBSetTunnelKey, rt.SKBGetTunnelOpt, rt.SKBSetTunnelOpt, rt.GetHashRecalc, rt.CsumUpdate, rt.CsumLevel,
	rt.SKBECNSetCE, rt.SKBSetTstamp, rt.XDPCheckMTU, rt.SKBCheckMTU, rt.Strncmp, rt.Strtol, rt.Strtoul,
	rt.StreamAdjustRoom, rt.SKBOutput, rt.XDPOutput, rt.PerfEventOutput, rt.XDPPerfEventOutput, rt.SKBPerfEventOutput,
	rt.TCPRawGenSyncookieIPv4, rt.TCPRawGenSyncookieIPv6, rt.TCPRawCheckSyncookieIPv4, rt.TCPRawCheckSyncookieIPv6,
	rt.MapPush, rt.MapPop, rt.MapPeek, rt.MapLookupPerCPU,
	rt.RingBufOutput, rt.RingBufReserve, rt.RingBufSubmit, rt.RingBufDiscard, rt.RingBufQuery,
	rt.RingBufReserveDynptr, rt.RingBufSubmitDynptr, rt.RingBufDiscardDynptr,
	rt.DynptrFromMem, rt.DynptrFromSKB, rt.DynptrFromSKBReadOnly, rt.DynptrFromSKBMeta, rt.DynptrFromXDP,
	rt.DynptrRead, rt.DynptrWrite, rt.DynptrData, rt.DynptrSlice, rt.DynptrSliceWritable, rt.DynptrCopy, rt.DynptrMemset,
	rt.DynptrAdjust, rt.DynptrClone, rt.DynptrSize, rt.DynptrIsNull, rt.DynptrIsReadOnly,
	rt.TimerInit, rt.TimerSetCallback, rt.TimerStart, rt.TimerCancel,
	rt.UserRingBufDrain, rt.ArenaAllocPages, rt.ArenaFreePages, rt.ArenaReservePages,
)

func byName(fns ...any) map[string]reflect.Value {
	named := map[string]reflect.Value{}
	for _, fn := range fns {
		v := reflect.ValueOf(fn)
		name := runtime.FuncForPC(v.Pointer()).Name()
		named[name[strings.LastIndexByte(name, '.')+1:]] = v
	}
	return named
}

// player plays scripts as generated code would. It keeps its contexts, so that
// whatever a script leaves in them shows in the next.
type player struct {
	xdp       *rt.XDP
	skb       *rt.SKB
	bigEndian bool

	kind linux.Context
	ctx  interface {
		Start(*rt.Object) *rt.Run
		AppendFrame([]byte) []byte
		Data() []byte
		Meta() []byte
	}
	run *rt.Run

	samples *rt.PerfReader
	sampled []byte
	record  []byte // the memory that a helper returned last
}

func newPlayer(bigEndian bool) *player {
	return &player{xdp: rt.NewXDP(), skb: rt.NewSKB(), bigEndian: bigEndian}
}

// start begins a run of s, and returns the memory at the address output.
func (p *player) start(t *testing.T, s *script) []byte {
	t.Helper()
	b := rt.NewBuilder(rt.ObjectSpec{BigEndian: p.bigEndian}, []rt.Option{
		rt.WithTask(func(rt.Context) rt.Task { return rt.Task{Comm: taskName + " and more"} }),
		rt.WithTimers(new(rt.Clock)), rt.WithRandom(func() uint32 { return 4 }),
	})
	mem := b.Section(rt.SectionSpec{Size: int(memoryEnd - output), Data: string(s.memory())})
	b.Section(rt.SectionSpec{Size: len(s.format) + 1, Data: s.format, ReadOnly: true})
	spec := rt.MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 2}
	one := make([]byte, 4)
	b.Object().ByteOrder().PutUint32(one, 1)
	for _, create := range []func(rt.MapSpec) (rt.RawMap, error){rt.NewDevMap, rt.NewDevMapHash} {
		if err := rt.AddMap[rt.RawMap](b, create, spec).Put(one, one, rt.UpdateAny); err != nil {
			t.Fatal(err)
		}
	}
	rt.AddMap[rt.RawMap](b, rt.NewCPUMap, spec)
	rt.AddMap[rt.RawMap](b, rt.NewXSKMap, spec)
	p.addOtherMaps(t, b)
	if err := b.Finish(); err != nil {
		t.Fatal(err)
	}
	for i, word := range s.words {
		b.Object().ByteOrder().PutUint64(mem[words-output:][8*i:], resolve(word))
	}

	p.kind, p.ctx = linux.SKBContext, p.skb
	switch packet := bytes.Clone(s.packet); s.program {
	case xdp:
		p.kind, p.ctx = linux.XDPContext, p.xdp
		p.xdp.Reset(packet)
	case tc:
		p.skb.Reset(packet)
	default:
		p.skb.ResetNetwork(packet)
	}
	p.run = p.ctx.Start(b.Object())
	return mem
}

// addOtherMaps adds the maps from ringMap on, which only the wild calls use.
func (p *player) addOtherMaps(t *testing.T, b *rt.Builder) {
	t.Helper()
	rt.AddMap[rt.RawMap](b, rt.NewRingBuf, rt.MapSpec{MaxEntries: 4096})
	rt.AddMap[rt.RawMap](b, rt.NewQueue, rt.MapSpec{ValueSize: 4, MaxEntries: 2})
	rt.AddMap[rt.RawMap](b, rt.NewArray, rt.MapSpec{KeySize: 4, ValueSize: 16, MaxEntries: 1})
	samples, err := rt.AddMap[*rt.PerfEventArray](b, rt.NewPerfEventArray, rt.MapSpec{}).Open(4096)
	if err != nil {
		t.Fatal(err)
	}
	rt.AddMap[rt.RawMap](b, rt.NewArena, rt.MapSpec{MaxEntries: 2, Extra: arenaBase})
	p.samples, p.sampled, p.record = samples, nil, nil
	rt.AddTimerCallback(b, rt.FuncAddr(0), func(*rt.Run) error { return nil })
}

// resolve also knows the addresses that only a run has.
func (p *player) resolve(arg int64) uint64 {
	switch arg {
	case timerValue:
		return p.run.Addr(rt.MapFirstValue(p.run.Map(resolve(arrayMap))))
	case lastRecord:
		return p.run.Addr(p.record)
	}
	return resolve(arg)
}

func resolve(arg int64) uint64 {
	switch {
	case arg >= output && arg <= memoryEnd:
		return rt.SectionAddr(0) + uint64(arg-output)
	case arg == format:
		return rt.SectionAddr(1)
	case arg >= devMap && arg <= lastMap:
		return rt.MapAddr(int(arg - devMap))
	}
	return uint64(arg)
}

func (p *player) play(t *testing.T, s *script) string {
	t.Helper()
	mem := p.start(t, s)
	defer p.run.End()
	values := make([]int64, len(s.steps))
	for i, step := range s.steps {
		if step.helper == loadLegacy {
			size := int(step.args[1])
			b := rt.LegacyBytes(p.skb, int32(step.args[0]))
			if len(b) < size {
				break
			}
			values[i] = int64(binary.BigEndian.Uint32(append(make([]byte, 4-size), b[:size]...)))
			continue
		}
		v, err := p.step(step)
		if err != nil {
			t.Fatalf("%s: %v: step %d: %v", s.name, s, i, err)
		}
		values[i] = int64(v)
	}
	return s.outcome(values, mem, p.ctx.AppendFrame(nil))
}

func (p *player) step(s step) (uint64, error) {
	switch s.helper {
	case loadField:
		return p.run.Load(rt.ContextAddr()+uint64(s.args[0]), int(s.args[1]))
	case storeField:
		return 0, p.run.Store(rt.ContextAddr()+uint64(s.args[0]), int(s.args[1]), uint64(s.args[2]))
	}
	helper, registers := s.registers()
	var r [5]uint64
	for i, arg := range registers {
		if arg != nil {
			r[i] = resolve(*arg)
		}
	}
	return p.invoke(helper, r)
}

// invoke calls a helper's function as its row in the table says.
func (p *player) invoke(helper *linux.Helper, r [5]uint64) (uint64, error) {
	impl := helper.Impl(p.kind)
	fn := functions[impl.Func]
	var args []reflect.Value
	if impl.Context != linux.AnyContext {
		args = append(args, reflect.ValueOf(p.ctx))
	}
	if impl.Run {
		args = append(args, reflect.ValueOf(p.run))
	}
	for i, arg := range helper.Args {
		switch arg.Kind {
		case linux.Ignored, linux.Size:
		case linux.Map:
			m := p.run.Map(r[i])
			if m == nil {
				return 0, rt.BadPointer
			}
			args = append(args, reflect.ValueOf(m))
		case linux.In, linux.Out, linux.InOut:
			size, reach := uint32(arg.Bytes), p.run.Writable
			switch arg.Bytes {
			case linux.NextArg:
				size = uint32(r[i+1])
			case linux.KeySize:
				size = p.run.Map(r[0]).KeySize()
			case linux.ValueSize:
				size = p.run.Map(r[0]).ValueSize()
			}
			if arg.Kind == linux.In {
				reach = p.run.Readable
			}
			b, err := reach(r[i], size)
			if err != nil {
				return 0, err
			}
			args = append(args, reflect.ValueOf(b))
		default:
			args = append(args, reflect.ValueOf(r[i]).Convert(fn.Type().In(len(args))))
		}
	}
	returned := fn.Call(args)
	if impl.CanFault {
		if err, _ := returned[len(returned)-1].Interface().(error); err != nil {
			return 0, err
		}
	}
	if helper.Result == linux.ResultNone {
		return 0, nil
	}
	if helper.Result.IsMemory() {
		p.record = returned[0].Bytes()
		return uint64(len(p.record)), nil
	}
	return returned[0].Convert(reflect.TypeFor[uint64]()).Uint(), nil
}

// recordedScripts yields each script with its line of the recording.
func recordedScripts(t *testing.T) iter.Seq2[*script, string] {
	t.Helper()
	text, err := os.ReadFile(recording)
	if err != nil {
		t.Fatal(err)
	}
	lines, all := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n"), scripts()
	if len(lines) != len(all) {
		t.Fatalf("%s has %d scripts, not %d; run go test -record as root", recording, len(lines), len(all))
	}
	return func(yield func(*script, string) bool) {
		for i, s := range all {
			if !yield(s, lines[i]) {
				return
			}
		}
	}
}

func (s *script) expect(t *testing.T, outcome, recorded string) {
	t.Helper()
	if got := line(s, outcome); got != recorded {
		t.Errorf("%v\n     got %s\nrecorded %s", s, got, recorded)
	}
}

func line(s *script, outcome string) string { return fmt.Sprintf("%s: %s", s.name, outcome) }

func TestRuntimeMatchesRecording(t *testing.T) {
	p := newPlayer(false)
	for s, recorded := range recordedScripts(t) {
		s.expect(t, p.play(t, s), recorded)
	}
}
