package ir

// Func is a function.
type Func struct {
	Name    string
	Program *Program // nil unless the function is an entry point
}
