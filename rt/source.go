package rt

import (
	"embed"
	"io/fs"
)

// The patterns take every Go file whose name does not end in "est.go".
//
//go:embed *[^t].go *[^s]t.go *[^e]st.go
//go:embed fake/*[^t].go fake/*[^s]t.go
//go:embed cover/*[^t].go cover/unit.go
var source embed.FS

// Source returns the Go files of this package, without its tests. It is for the
// run command, which builds generated code where this module cannot be fetched.
// A binary that does not call it does not contain them.
func Source() fs.FS { return source }
