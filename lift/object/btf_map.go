package object

import (
	"errors"
	"fmt"
	"math"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// readBTF reads a definition written with libbpf's __uint, __type and __array,
// which put the settings into the types of a struct's members.
func (d *mapDefinition) readBTF(typ btf.Type, depth int) error {
	def, ok := btf.As[*btf.Struct](typ)
	if !ok {
		return errors.New("its definition is not a struct")
	}
	for _, m := range def.Members {
		var err error
		switch m.Name {
		case "type":
			err = readNumber(m.Type, (*uint32)(&d.Kind))
		case "max_entries":
			err = readNumber(m.Type, &d.MaxEntries)
		case "map_flags":
			err = readNumber(m.Type, &d.Flags)
		case "map_extra":
			d.Extra, err = readLong(m.Type)
		case "key_size":
			err = readNumber(m.Type, &d.KeySize)
		case "value_size":
			err = readNumber(m.Type, &d.ValueSize)
		case "key":
			d.Key, err = readType(m.Type, &d.KeySize)
		case "value":
			d.Value, err = readType(m.Type, &d.ValueSize)
		case "values":
			err = d.readValues(m, depth)
		}
		if err != nil {
			return fmt.Errorf("member %s: %w", m.Name, err)
		}
	}
	return nil
}

// setOnce stores a setting that two members may give, as key and key_size do.
func setOnce(setting *uint32, value uint32) error {
	if *setting != 0 && *setting != value {
		return fmt.Errorf("it says %d where another member says %d", value, *setting)
	}
	*setting = value
	return nil
}

func readNumber(typ btf.Type, setting *uint32) error {
	if p, ok := btf.As[*btf.Pointer](typ); ok {
		if array, ok := btf.As[*btf.Array](p.Target); ok {
			return setOnce(setting, array.Nelems)
		}
	}
	return errors.New("it is not declared with __uint")
}

// readLong reads what is declared with __ulong, as an enum's one value, or with __uint.
func readLong(typ btf.Type) (uint64, error) {
	if enum, ok := btf.As[*btf.Enum](typ); ok && len(enum.Values) == 1 {
		return enum.Values[0].Value, nil
	}
	var short uint32
	err := readNumber(typ, &short)
	return uint64(short), err
}

func readType(typ btf.Type, size *uint32) (btf.Type, error) {
	p, ok := btf.As[*btf.Pointer](typ)
	if !ok {
		return nil, errors.New("it is not declared with __type")
	}
	n, err := btf.Sizeof(p.Target)
	if err != nil {
		return nil, err
	}
	return p.Target, setOnce(size, uint32(min(uint64(n), math.MaxUint32)))
}

func (d *mapDefinition) readValues(m btf.Member, depth int) error {
	var element *btf.Pointer
	if array, ok := btf.As[*btf.Array](m.Type); ok {
		element, _ = btf.As[*btf.Pointer](array.Type)
	}
	if element == nil {
		return errors.New("it is not declared with __array")
	}
	d.values = uint64(m.Offset.Bytes())
	if _, ofPrograms := btf.As[*btf.FuncProto](element.Target); !ofPrograms {
		if depth > 0 || d.Inner != nil {
			return errors.New("a map of maps has one template, which cannot hold maps itself")
		}
		inner := mapDefinition{Map: &ir.Map{Name: d.Name + ".inner"}}
		if err := inner.readBTF(element.Target, depth+1); err != nil {
			return err
		}
		if err := checkMapSizes(inner.Map); err != nil {
			return err
		}
		d.Inner = inner.Map
	}
	return setOnce(&d.ValueSize, 4)
}
