package rt

type integer interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int | ~int32 | ~int64
}

// Div is BPF's division: by zero it gives zero. It is for generated code.
func Div[T integer](x, y T) T {
	if y == 0 {
		return 0
	}
	return x / y
}

// Mod is BPF's remainder: by zero it gives x. It is for generated code.
func Mod[T integer](x, y T) T {
	if y == 0 {
		return x
	}
	return x % y
}

// Bit is a condition as C computes with it: 1 or 0. It is for generated code.
func Bit(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}
