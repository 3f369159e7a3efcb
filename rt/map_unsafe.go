package rt

import "unsafe"

// unescaped hides b from escape analysis, which must assume that an interface
// method keeps its arguments and would move every key to the heap. It is sound
// because no map keeps one, and only this package can implement RawMap.
func unescaped(b []byte) []byte {
	address := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), len(b))
}

// distance returns how far p lies behind the start of b. It is beyond b's length unless p points into b.
func distance(b []byte, p *byte) uint64 {
	return uint64(uintptr(unsafe.Pointer(p)) - uintptr(unsafe.Pointer(unsafe.SliceData(b))))
}
