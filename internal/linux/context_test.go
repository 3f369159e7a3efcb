package linux

import (
	"errors"
	"math/bits"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// goValue evaluates a Field's Go on a pointer to a context.
func goValue(ctx any, expr string) reflect.Value {
	v := reflect.ValueOf(ctx)
	if method, ok := strings.CutSuffix(expr, "()"); ok {
		return v.MethodByName(method).Call(nil)[0]
	}
	name, index, indexed := strings.Cut(strings.TrimSuffix(expr, "]"), "[")
	if v = v.Elem().FieldByName(name); indexed {
		i, _ := strconv.Atoi(index)
		return v.Index(i)
	}
	return v
}

func TestFieldsAgreeWithLoadAndStore(t *testing.T) {
	type packetContext interface {
		Reset([]byte)
		SetMeta([]byte) error
		Start(*rt.Object) *rt.Run
	}
	for kind, ctx := range map[Context]packetContext{XDPContext: rt.NewXDP(), SKBContext: rt.NewSKB()} {
		for _, bigEndian := range []bool{false, true} {
			for _, f := range Fields(kind) {
				ctx.Reset(make([]byte, 60))
				if err := ctx.SetMeta(make([]byte, 8)); err != nil {
					t.Fatal(err)
				}
				run := ctx.Start(rt.NewBuilder(rt.ObjectSpec{BigEndian: bigEndian}, nil).Object())
				checkField(t, ctx, run, f, bigEndian)
			}
		}
	}
}

func checkField(t *testing.T, ctx any, run *rt.Run, f Field, bigEndian bool) {
	t.Helper()
	addr := rt.ContextAddr() + uint64(f.Offset)
	want := map[Role]uint64{Data: rt.PacketAddr(), DataEnd: rt.PacketAddr() + 60, DataMeta: rt.PacketAddr() - 8}[f.Role]
	if f.Role == Plain {
		v := goValue(ctx, f.Go)
		if int(v.Type().Size()) != f.GoSize {
			t.Errorf("%s is a %s", f.Go, v.Type())
		}
		if v.CanSet() {
			v.SetUint(0x8182838485868788)
		}
		if want = v.Uint(); f.NetworkOrder && !bigEndian {
			want = bits.ReverseBytes64(want) >> (64 - 8*f.GoSize)
		}
	}
	if got, err := run.Load(addr, f.Size); got != want || err != nil {
		t.Errorf("big-endian %v: %s loads as %#x, %v; want %#x", bigEndian, f.Name, got, err, want)
	}
	const stored uint64 = 0x1112131415161718
	switch err := run.Store(addr, f.Size, stored); {
	case f.Writable:
		if got := goValue(ctx, f.Go).Uint(); err != nil || got != stored&(1<<(8*f.GoSize)-1) {
			t.Errorf("%s is %#x after a store, %v", f.Name, got, err)
		}
	case f.Name != "queue_mapping" && !errors.Is(err, rt.ReadOnly):
		t.Errorf("store to %s: %v", f.Name, err)
	}
}

func TestSeccompFieldsCoverTheStruct(t *testing.T) {
	var data rt.SeccompData
	next := 0
	for _, f := range Fields(SeccompContext) {
		v := goValue(&data, f.Go)
		offset := int(v.UnsafeAddr() - reflect.ValueOf(&data).Pointer())
		if f.Offset != next || offset != next || int(v.Type().Size()) != f.Size || f.GoSize != f.Size {
			t.Errorf("%+v is a %s at offset %d", f, v.Type(), offset)
		}
		next += f.Size
	}
	if next != 64 {
		t.Errorf("the fields end at %d", next)
	}
}

func TestAncillaryNamesAreTheLoadsOfRuntime(t *testing.T) {
	skb := rt.NewSKB()
	for k := range uint32(100) {
		if _, ok := rt.Ancillary(skb, k, 0, 0); ok != (AncillaryName(k) != "") {
			t.Errorf("load %d is called %q, and rt reports %v", k, AncillaryName(k), ok)
		}
	}
}
