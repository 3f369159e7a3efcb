package quota

import (
	"errors"
	"maps"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/ringbuf"

	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/cover"
	"github.com/bpf2go-src/bpf2go-src/rt/ebpfcompat"
)

func TestMain(m *testing.M) { cover.Main(m, os.Getenv("LCOV")) }

// loaded is the program with its state, in the kernel or translated.
type loaded[I Iterator] struct {
	enforce interface {
		Run(*ebpf.RunOptions) (uint32, error)
	}
	used interface {
		Iterate() I
		Delete(key any) error
	}
	limit  interface{ Set(any) error }
	alarms interface {
		Reader
		SetDeadline(time.Time)
	}
}

func TestInKernel(t *testing.T) {
	runTable(t, func(t *testing.T) loaded[*ebpf.MapIterator] {
		var objects bpfObjects
		err := loadBpfObjects(&objects, nil)
		if errors.Is(err, os.ErrPermission) || errors.Is(err, ebpf.ErrNotSupported) {
			t.Skip("loading BPF needs Linux and root")
		}
		check(t, err)
		alarms, err := ringbuf.NewReader(objects.Alarms)
		check(t, err)
		t.Cleanup(func() { check(t, errors.Join(alarms.Close(), objects.Close())) })
		return loaded[*ebpf.MapIterator]{objects.Enforce, objects.Used, objects.Limit, alarms}
	})
}

func TestTranslated(t *testing.T) {
	runTable(t, func(t *testing.T) loaded[*ebpfcompat.MapIterator] {
		instance, err := newTranslated()
		check(t, err)
		c := ebpfcompat.NewCollection(instance.Object())
		alarms, err := ebpfcompat.NewRingReader(c.Maps["alarms"])
		check(t, err)
		return loaded[*ebpfcompat.MapIterator]{c.Programs["enforce"], c.Maps["used"], c.Variables["limit"], alarms}
	})
}

const pass, drop = uint32(rt.XDPPass), uint32(rt.XDPDrop)

var alice, bob = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")

// from returns an Ethernet frame with an IPv4 header, and with some bytes changed.
func from(source netip.Addr, changes map[int]byte) []byte {
	frame := make([]byte, 34)
	frame[12], frame[14] = 0x08, 0x45
	copy(frame[26:], source.AsSlice())
	for at, b := range changes {
		frame[at] = b
	}
	return frame
}

// Each source may send two packets.
var table = []struct {
	name      string
	frames    [][]byte
	verdicts  []uint32
	usage     map[netip.Addr]uint64
	offenders []netip.Addr
}{
	{name: "short", frames: [][]byte{from(alice, nil)[:33]}, verdicts: []uint32{pass}},
	{name: "ARP", frames: [][]byte{from(alice, map[int]byte{13: 0x06})}, verdicts: []uint32{pass}},
	{name: "bad header length", frames: [][]byte{from(alice, map[int]byte{14: 0x44})}, verdicts: []uint32{drop}},
	{
		name:      "over the quota",
		frames:    append(slices.Repeat([][]byte{from(alice, nil)}, 4), from(bob, nil)),
		verdicts:  []uint32{pass, pass, drop, drop, pass},
		usage:     map[netip.Addr]uint64{alice: 4, bob: 1},
		offenders: []netip.Addr{alice},
	},
}

func runTable[I Iterator](t *testing.T, load func(*testing.T) loaded[I]) {
	for _, test := range table {
		t.Run(test.name, func(t *testing.T) {
			p := load(t)
			check(t, p.limit.Set(uint64(2)))
			for i, frame := range test.frames {
				verdict, err := p.enforce.Run(&ebpf.RunOptions{Data: frame})
				if err != nil || verdict != test.verdicts[i] {
					t.Errorf("frame %d: got %d (%v), want %d", i, verdict, err, test.verdicts[i])
				}
			}
			usage, err := Usage(p.used)
			if err != nil || !maps.Equal(usage, test.usage) {
				t.Errorf("the usage is %v (%v), want %v", usage, err, test.usage)
			}
			p.alarms.SetDeadline(time.Now())
			var offenders []netip.Addr
			for offender, err := NextOffender(p.alarms); err == nil; offender, err = NextOffender(p.alarms) {
				offenders = append(offenders, offender)
				check(t, Forgive(p.used, offender))
			}
			if !slices.Equal(offenders, test.offenders) {
				t.Errorf("the offenders are %v, want %v", offenders, test.offenders)
			}
			if err := Forgive(p.used, alice); !errors.Is(err, ebpf.ErrKeyNotExist) {
				t.Errorf("forgiving a source without a count gives %v", err)
			}
		})
	}
}

// FuzzEnforce uses the generated API itself, which is the quickest.
func FuzzEnforce(f *testing.F) {
	instance, err := newTranslated()
	check(f, err)
	ctx := rt.NewXDP()
	f.Add(from(alice, nil))
	f.Fuzz(func(t *testing.T, frame []byte) {
		ctx.Reset(frame)
		verdict, err := instance.Enforce(ctx)
		check(t, err)
		if isIPv4 := len(frame) >= 14 && frame[12] == 0x08 && frame[13] == 0; !isIPv4 && verdict != rt.XDPPass {
			t.Errorf("%s for a frame that is not IPv4", verdict)
		}
	})
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
