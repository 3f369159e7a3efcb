package suite

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// verdict returns the failures in a report, which is this protobuf message:
//
//	Suite { repeated Case cases = 1; repeated Log logs = 2 }
//	Case  { string name = 1; Status status = 2; repeated Log logs = 3 }
//	Log   { string format = 1; repeated fixed64 args = 2 }
func verdict(report []byte, err error) error {
	suite := fields(report)
	if err != nil {
		err = fmt.Errorf("%w%s", err, logs(suite[2]))
	}
	for _, each := range suite[1] {
		c := fields(each.bytes)
		if len(c[2]) == 0 || c[2][0].number == statusError || c[2][0].number == statusFail {
			err = errors.Join(err, fmt.Errorf("%s failed%s", text(c[1]), logs(c[3])))
		}
	}
	return err
}

func logs(list []field) string {
	var b strings.Builder
	for _, each := range list {
		log := fields(each.bytes)
		b.WriteString("\n\t" + text(log[1]))
		for _, arg := range log[2] {
			fmt.Fprint(&b, " ", arg.number)
		}
	}
	return b.String()
}

func text(list []field) string {
	if len(list) == 0 {
		return ""
	}
	return strings.TrimSuffix(string(list[0].bytes), "\x00")
}

type field struct {
	number uint64
	bytes  []byte
}

// fields decodes a message up to its first zero tag, by field number.
func fields(message []byte) map[uint64][]field {
	const fixed64, delimited = 1, 2
	take := func(n uint64) (head []byte) {
		n = min(n, uint64(len(message)))
		head, message = message[:n], message[n:]
		return head
	}
	varint := func() uint64 {
		v, n := binary.Uvarint(message)
		take(uint64(max(n, 1)))
		return v
	}
	all := map[uint64][]field{}
	for tag := varint(); tag != 0; tag = varint() {
		var f field
		switch tag & 7 {
		case fixed64:
			var word [8]byte
			copy(word[:], take(8))
			f.number = binary.LittleEndian.Uint64(word[:])
		case delimited:
			f.bytes = take(varint())
		default:
			f.number = varint()
		}
		all[tag>>3] = append(all[tag>>3], f)
	}
	return all
}
