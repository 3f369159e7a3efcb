package rt

// The part "run" defines these four and deletes this file.

// HostFunc is a function that the host binds.
type HostFunc func()

type environment struct{}

// helperID finds a Linux helper by its name without bpf_.
func helperID(string) (int32, bool) { return 0, false }

// describeHelper gives a helper's name, or else its number.
func describeHelper(uint64) string { return "" }
