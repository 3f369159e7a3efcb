package ir

// Module is a whole input in SSA form.
type Module struct {
	Decls
	Programs []*Program
	Funcs    []*Func // each program's function, and all that they call
}

// Program is an entry point.
type Program struct {
	Name    string
	Section string
	Type    ProgramType
	Func    *Func
	Listing []string // for a classic filter, its expression or else its instructions
}
