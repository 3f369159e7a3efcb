package main

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// singleFlags name something of which a second would be dropped in silence.
var singleFlags = []string{"filter", "filters", "name", "pcap", "mem", "maps", "btf"}

var hints = map[string]string{"filter": "; gen and run take several filters from a file, with --filters"}

// once is a flag that refuses a second, different value.
type once struct {
	pflag.Value
	hint  string
	given *string
}

func (o *once) Set(value string) error {
	if o.given != nil && *o.given != value {
		return errors.New("it is given twice, and takes one value" + o.hint)
	}
	o.given = &value
	return o.Value.Set(value)
}

func refuseRepeatedFlags(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		for _, name := range singleFlags {
			if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.Type() != "stringArray" {
				flag.Value = &once{Value: flag.Value, hint: hints[name]}
			}
		}
	}
}
