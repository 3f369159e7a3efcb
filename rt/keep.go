package rt

import "runtime"

// Keep makes the compiler treat a local array as read, and costs nothing.
//
// Where a slice is such an array on one path and other memory on another, and
// nothing reads the array, Go 1.26 drops a store to the slice on both paths.
// It is for generated code.
func Keep(first *byte) { runtime.KeepAlive(first) }
