package rt

import "iter"

// listedVariable is a variable of an object, without its Go type.
type listedVariable struct {
	name     string
	value    Const[[]byte]
	writable bool
}

// Vars yields the global variables that programs can write, as bytes, in the input's order.
func (o *Object) Vars() iter.Seq2[string, Var[[]byte]] {
	return func(yield func(string, Var[[]byte]) bool) {
		for _, v := range o.variables {
			if v.writable && !yield(v.name, Var[[]byte]{v.value}) {
				return
			}
		}
	}
}

// Consts is Vars for the variables that programs can only read.
func (o *Object) Consts() iter.Seq2[string, Const[[]byte]] {
	return func(yield func(string, Const[[]byte]) bool) {
		for _, v := range o.variables {
			if !v.writable && !yield(v.name, v.value) {
				return
			}
		}
	}
}
