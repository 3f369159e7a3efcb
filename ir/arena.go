package ir

// Arena is the memory that a program reaches through pointers of 32 bits.
type Arena struct {
	Map     *Map     // its Extra is the address at which the host sees it
	Globals *Section // in its first pages, or nil
}

// AddressOf returns where a section lies in the arena, which may be nil, if it does.
func (a *Arena) AddressOf(s *Section) (address uint64, ok bool) {
	if a == nil || a.Globals != s {
		return 0, false
	}
	return a.Map.Extra, true
}
