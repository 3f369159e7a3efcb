package server

import (
	"reflect"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// SetValues writes the values of --set into o, which has not run yet.
func SetValues(o *rt.Object, values []wire.Value) {
	for _, v := range values {
		copy(section(o, v.Section)[v.Offset:], v.Bytes)
	}
}

// setFields gives an *rt.XDP or *rt.SKB the fields of --ctx, which the tool has checked.
func setFields(ctx rt.Context, fields []wire.Field) {
	if skb, ok := ctx.(*rt.SKB); ok {
		skb.WireLen = skb.Len() // as in a test run that has a context
	}
	for _, f := range fields {
		name, index, isElement := strings.Cut(strings.TrimSuffix(f.Go, "]"), "[")
		member := reflect.ValueOf(ctx).Elem().FieldByName(name)
		if isElement {
			i, _ := strconv.Atoi(index)
			member = member.Index(i)
		}
		member.SetUint(f.Number)
	}
}
