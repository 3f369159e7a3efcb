package mapkind

import "github.com/bpf2go-src/bpf2go-src/ir"

// HoldsSockets reports whether a look-up gives a struct bpf_sock, whatever the
// size of the map's values. The host supplies such maps.
func HoldsSockets(kind ir.MapKind) bool {
	const sockMap, sockHash, reuseportArray = 15, 18, 20
	return kind == sockMap || kind == sockHash || kind == reuseportArray
}
