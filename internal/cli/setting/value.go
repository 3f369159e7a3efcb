package setting

import (
	"errors"
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

// Encode returns the size bytes of a value of type t, which may be nil. The
// value is a number, a truth value, an enumerator, an IP or MAC address, text
// for an array of char or within quotes, or hex:BYTES.
func Encode(value string, t btf.Type, size int, bigEndian bool) ([]byte, error) {
	if digits, ok := strings.CutPrefix(value, "hex:"); ok {
		data, err := textfile.DecodeHex(digits)
		if err != nil {
			return nil, errors.New("hex: takes whole bytes in hexadecimal")
		}
		return exactly(data, size)
	}
	if quoted, err := strconv.Unquote(value); err == nil {
		return cString(quoted, size)
	}
	if isText(t) {
		return cString(value, size)
	}
	if address := addressOf(value); address != nil {
		return exactly(address, size)
	}
	n, ok := numberOf(value, t)
	if _, isArray := btf.As[*btf.Array](t); !ok || isArray || ctype.MembersOf(t) != nil || size > 16 || size == 0 {
		return nil, fmt.Errorf("it takes %s", forms(t))
	}
	data, err := integer(n, t, size)
	if !bigEndian && !ctype.IsNetworkOrder(t) {
		slices.Reverse(data)
	}
	return data, err
}

func exactly(data []byte, size int) ([]byte, error) {
	if len(data) != size {
		return nil, fmt.Errorf("it has %d bytes, and the value has %d", size, len(data))
	}
	return data, nil
}

func cString(s string, size int) ([]byte, error) {
	if len(s) >= size {
		return nil, fmt.Errorf("it has room for %d characters and a zero", max(size-1, 0))
	}
	return append([]byte(s), make([]byte, size-len(s))...), nil
}

func isText(t btf.Type) bool {
	array, ok := btf.As[*btf.Array](t)
	return ok && btf.UnderlyingType(array.Type).TypeName() == "char"
}

func addressOf(value string) []byte {
	if ip, err := netip.ParseAddr(value); err == nil {
		return ip.AsSlice()
	}
	if !strings.Contains(value, ":") {
		return nil // twelve digits would pass for a MAC address
	}
	mac, _ := net.ParseMAC(value)
	return mac
}

// truths has kconfig's letters too, with the numbers of libbpf's tristate.
var truths = map[string]int64{"false": 0, "true": 1, "n": 0, "y": 1, "m": 2}

func numberOf(value string, t btf.Type) (*big.Int, bool) {
	if enum, ok := btf.As[*btf.Enum](t); ok {
		i := slices.IndexFunc(enum.Values, func(v btf.EnumValue) bool { return v.Name == value })
		if i >= 0 && enum.Signed {
			return big.NewInt(int64(enum.Values[i].Value)), true
		} else if i >= 0 {
			return new(big.Int).SetUint64(enum.Values[i].Value), true
		}
	}
	if n, ok := truths[value]; ok {
		return big.NewInt(n), true
	}
	return new(big.Int).SetString(value, 0)
}

// integer returns n in big-endian order. As in C, an unsigned type takes -1.
func integer(n *big.Int, t btf.Type, size int) ([]byte, error) {
	modulus := new(big.Int).Lsh(big.NewInt(1), uint(8*size))
	least := new(big.Int).Neg(new(big.Int).Rsh(modulus, 1))
	most := new(big.Int).Sub(modulus, big.NewInt(1))
	if i, ok := btf.As[*btf.Int](t); ok && i.Encoding == btf.Bool {
		least, most = big.NewInt(0), big.NewInt(1)
	} else if ok && i.Encoding == btf.Signed {
		most.Rsh(most, 1)
	}
	if n.Cmp(least) < 0 || n.Cmp(most) > 0 {
		return nil, fmt.Errorf("it holds from %d to %d", least, most)
	}
	return new(big.Int).Mod(n, modulus).FillBytes(make([]byte, size)), nil
}

func forms(t btf.Type) string {
	if enum, ok := btf.As[*btf.Enum](t); ok && len(enum.Values) > 0 {
		return fmt.Sprintf("a number, or an enumerator such as %+q", enum.Values[0].Name)
	}
	if _, isArray := btf.As[*btf.Array](t); isArray || ctype.MembersOf(t) != nil {
		return "an address or hex:BYTES, or name one of its parts"
	}
	return "a number, true or false, an address, quoted text or hex:BYTES"
}
