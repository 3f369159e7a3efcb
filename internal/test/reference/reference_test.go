package reference_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/test/reference"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

const corpus = "../../../../shared/corpus"

func vectors[T any](t *testing.T, path string) (list []T) {
	data, err := os.ReadFile(path)
	if _, missing := os.Stat(corpus); err != nil && missing != nil && filepath.Dir(path) != "testdata" {
		testenv.Lacks(t, "there is no corpus beside the module")
	} else if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(data) {
		var v T
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		list = append(list, v)
	}
	return list
}

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

func TestMachine(t *testing.T) {
	type vector struct {
		Name, Result, Expect string
		Code, Mem, After     hexBytes
	}
	// The conformance tests call helper 5 and ignore its result.
	helpers := map[uint64]reference.Helper{5: {Call: func([]byte, uint64, uint64) uint64 { return 0 }}}
	for _, path := range []string{
		"testdata/random.jsonl", "testdata/faults.jsonl",
		corpus + "/isa/random.jsonl", corpus + "/isa/compute.jsonl", corpus + "/isa/conformance.jsonl",
	} {
		t.Run(filepath.Base(path), func(t *testing.T) {
			for _, v := range vectors[vector](t, path) {
				got := (&reference.Machine{Code: v.Code, Helpers: helpers, Budget: 1 << 20}).Run(v.Mem)
				if v.Expect == "fault" {
					if _, ok := errors.AsType[*rt.Fault](got.Err); !ok {
						t.Errorf("%s: got %#x, %v; want a fault", v.Name, got.Result, got.Err)
					}
					continue
				}
				want, err := strconv.ParseUint(v.Result, 0, 64)
				if err != nil || got.Err != nil || got.VagueResult || got.Result != want {
					t.Errorf("%s: got %#x, %v; want %s", v.Name, got.Result, got.Err, v.Result)
				}
				if v.After != nil && !bytes.Equal(got.Memory, v.After) {
					t.Errorf("%s: memory is %x, want %x", v.Name, got.Memory, v.After)
				}
			}
		})
	}
}

func TestStackAddressIsUnspecified(t *testing.T) {
	for source, want := range map[string]string{
		"r0 = r10":                                                        "vague",
		"r0 = r10\nr0 += 8\nr0 -= r10":                                    "8",
		"if r10 == 0 goto +1\nr0 = 1":                                     "1",
		"if r10 > 5 goto +1\nr0 = 1":                                      "unspecified",
		"r2 = r10\nr2 ^= 0\nr0 = *(u8 *)(r2-1)":                           "unspecified",
		"*(u64 *)(r10-8) = r10\nr0 = *(u8 *)(r10-5)":                      "vague",
		"*(u64 *)(r10-8) = r10\nr2 = *(u64 *)(r10-8)\nr0 = *(u8 *)(r2-9)": "0",
	} {
		assembly, err := isa.Assemble(source + "\nexit")
		if err != nil {
			t.Fatal(err)
		}
		out := (&reference.Machine{Code: isa.Encode(assembly.Code, binary.LittleEndian)}).Run(nil)
		got := strconv.FormatUint(out.Result, 10)
		if errors.Is(out.Err, reference.ErrUnspecified) {
			got = "unspecified"
		} else if out.VagueResult {
			got = "vague"
		}
		if got != want {
			t.Errorf("%q gives %s (%v), want %s", source, got, out.Err, want)
		}
	}
}

func readCaptures(t *testing.T, paths []string) (packets []capture.Packet) {
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		r, err := capture.NewReader(bytes.NewReader(data))
		for err == nil {
			var p capture.Packet
			if p, err = r.Next(); err == nil {
				packets = append(packets, p)
			}
		}
		if !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
	}
	return packets
}

func TestClassicEqualsLibpcap(t *testing.T) {
	filters := vectors[struct {
		Name, DDD string
		Returns   [][2]uint32 // value, count
	}](t, corpus+"/classic/filters.jsonl")
	captures, _ := filepath.Glob(corpus + "/captures/*.pcap")
	packets := readCaptures(t, append([]string{"../../../testdata/workloads/traffic.pcap"}, captures...))
	for _, f := range filters {
		obj, err := object.Read(f.Name, []byte(f.DDD), object.Options{Type: "pcap"})
		if err != nil {
			t.Fatal(err)
		}
		n := 0
		for _, run := range f.Returns {
			for range run[1] {
				got, err := reference.Classic(obj.Programs[0].Classic, isa.RulesPcap, packets[n].Data, uint32(packets[n].WireLen))
				if n++; err != nil || got != run[0] {
					t.Fatalf("%s: packet %d: got %d, %v; want %d", f.Name, n, got, err, run[0])
				}
			}
		}
	}
}

func TestClassicRules(t *testing.T) {
	packet := []byte{1, 2, 3, 4}
	for _, c := range []struct {
		source string
		rules  isa.ClassicRules
		want   uint32
	}{
		{"ldx #33\nld #1\nlsh x\nadd #1\nret", isa.RulesPcap, 1},
		{"ldx #33\nld #1\nlsh x\nadd #1\nret", isa.RulesSocket, 3},
		{"ldx #0xffffffff\nldb [x + 2]\nret", isa.RulesPcap, 0},
		{"ldx #0xffffffff\nldb [x + 2]\nret", isa.RulesSocket, 2},
		{"ld [0]\nret", isa.RulesPcap, 0x01020304},
		{"ld [0]\nret", isa.RulesSeccomp, 0x04030201},
		{"ldh [3]\nret #1", isa.RulesPcap, 0},
		{"ld #pktlen\nret", isa.RulesPcap, 60},
		{"mod x\nret #1", isa.RulesPcap, 0},
		{"ja 0\nret #1", isa.RulesPcap, 0},
	} {
		filter, err := isa.AssembleClassic(c.source)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := reference.Classic(filter, c.rules, packet, 60); err != nil || got != c.want {
			t.Errorf("%q under rules %d: got %#x, %v; want %#x", c.source, c.rules, got, err, c.want)
		}
	}
}
