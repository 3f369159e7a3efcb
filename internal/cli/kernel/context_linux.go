package kernel

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// testedFields are those that a test run takes. The numbers of devices and
// queues are not among them, since they would have to exist on this machine.
var testedFields = []string{"mark", "priority", "ingress_ifindex", "cb", "tstamp", "wire_len", "gso_segs", "gso_size", "hwtstamp"}

// contextFor returns the struct __sk_buff that a test run is given, or nil for XDP.
func contextFor(t ebpf.ProgramType, fields []wire.Field) ([]byte, error) {
	if t == ebpf.XDP && len(fields) == 0 {
		return nil, nil
	}
	context := make([]byte, uapi.Struct("__sk_buff").Size)
	for _, f := range fields {
		name, _, _ := strings.Cut(f.Name, "[")
		switch {
		case t == ebpf.XDP || !slices.Contains(testedFields, name):
			return nil, fmt.Errorf("--ctx %s: verify can give the kernel only these members of __sk_buff: %s", f.Name, strings.Join(testedFields, ", "))
		case f.Size == 8:
			binary.NativeEndian.PutUint64(context[f.Offset:], f.Number)
		default:
			binary.NativeEndian.PutUint32(context[f.Offset:], uint32(f.Number))
		}
	}
	return context, nil
}

func comparedFields(context []byte) (values []uint64) {
	for _, f := range linux.Fields(linux.SKBContext) {
		switch {
		case context == nil || !slices.Contains(wire.ComparedFields, f.Name):
		case f.Size == 8:
			values = append(values, binary.NativeEndian.Uint64(context[f.Offset:]))
		default:
			values = append(values, uint64(binary.NativeEndian.Uint32(context[f.Offset:])))
		}
	}
	return values
}
