package rt

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
)

// encode returns the bytes of v: a []byte, or a value of fixed size.
func encode[T any](v T, bigEndian bool) ([]byte, error) {
	if b, ok := any(v).([]byte); ok {
		return b, nil
	}
	return binary.Append(nil, byteOrder(bigEndian), v)
}

// decode is the inverse of encode. It may keep b.
func decode[T any](b []byte, bigEndian bool) (v T, err error) {
	if raw, ok := any(&v).(*[]byte); ok {
		*raw = b
		return v, nil
	}
	if binary.Size(&v) != len(b) {
		return v, fmt.Errorf("%T is not a type of %d bytes: %w", v, len(b), ErrInvalid)
	}
	_, err = binary.Decode(b, byteOrder(bigEndian), &v)
	return v, err
}

// encodeLoosely returns size bytes for a value whose type, unlike that of a
// Var, the compiler has not checked: see WithValue.
func encodeLoosely(value any, size int, bigEndian bool) ([]byte, error) {
	b, ok := encodeScalar(value, size, bigEndian)
	if b == nil {
		var err error
		b, err = encode(value, bigEndian)
		ok = err == nil && len(b) == size
	}
	if !ok {
		return nil, fmt.Errorf("this %T does not fit its %d bytes", value, size)
	}
	return b, nil
}

// encodeScalar widens or narrows an integer, a bool or a string. For another
// value it returns nil.
func encodeScalar(value any, size int, bigEndian bool) (b []byte, fits bool) {
	var word uint64
	var negative bool
	switch v := reflect.ValueOf(value); {
	case !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil():
		return []byte{}, false
	case v.Kind() == reflect.String:
		b = make([]byte, size)
		return b, copy(b, v.String()) < size
	case v.Kind() == reflect.Bool:
		if v.Bool() {
			word = 1
		}
	case v.CanInt():
		word, negative = uint64(v.Int()), v.Int() < 0
	case v.CanUint():
		word = v.Uint()
	default:
		return nil, false
	}

	fill := byte(0)
	fits = size >= 8 || word>>(8*size) == 0
	if negative {
		fill, fits = 0xff, size >= 8 || int64(word)>>(8*size-1) == -1
	}
	b = bytes.Repeat([]byte{fill}, size)
	copy(b, binary.LittleEndian.AppendUint64(nil, word))
	if bigEndian {
		slices.Reverse(b)
	}
	return b, fits
}
