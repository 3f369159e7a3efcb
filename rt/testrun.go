package rt

import (
	"bytes"
	"fmt"
	"slices"
	"time"
)

// TestInput is what BPF_PROG_TEST_RUN takes. Neither slice is changed.
type TestInput struct {
	// Data is an Ethernet frame, or the memory of a program that takes no packet.
	Data []byte
	// Context is nil, or the start of a struct xdp_md or __sk_buff in the
	// object's byte order. A program that takes no packet gets it in place of Data.
	Context []byte
	// Repeat is the number of runs, if above 1. Each finds the packet as the
	// one before left it.
	Repeat int
}

// TestOutput is what BPF_PROG_TEST_RUN returns.
type TestOutput struct {
	Result   uint64
	Data     []byte
	Context  []byte        // the whole struct; nil if the input had none
	Duration time.Duration // of one run
	// Ran is the context itself, which knows of redirects and clones.
	Ran Context
}

// TestRun runs the program as BPF_PROG_TEST_RUN does, on a new context. It
// refuses with an Errno what Linux refuses, except that every device exists and
// a packet may be of any length. After a Fault, the output shows how far the
// program came.
//
// The test runs of one object take turns, and all are on CPU 0. So per-CPU values
// carry over between them, but are shared with a context that has that number.
func (p *Program) TestRun(in TestInput) (out TestOutput, err error) {
	subject, err := p.newTestSubject(in)
	if err != nil {
		return out, fmt.Errorf("test run of %s: %w", p.name, err)
	}
	p.object.testing.Lock()
	defer p.object.testing.Unlock()
	start, runs := time.Now(), 0
	for ; runs < max(in.Repeat, 1) && err == nil; runs++ {
		out.Result, err = p.Run(subject)
	}
	out.Duration, out.Ran = time.Since(start)/time.Duration(runs), subject
	out.Data, out.Context = subject.testOutput(p.object, in)
	return out, err
}

// testSubject is a context in a test run.
type testSubject interface {
	Context
	testOutput(o *Object, in TestInput) (data, context []byte)
}

func (p *Program) newTestSubject(in TestInput) (testSubject, error) {
	data := bytes.Clone(in.Data)
	if p.Type() == ProgramBytes || p.Type() == ProgramOther {
		b := new(Bytes)
		b.initOn(b, 0)
		b.data = data
		if in.Context != nil {
			b.data = bytes.Clone(in.Context)
		}
		return b, nil
	}
	if len(data) < ethernetLen {
		return nil, fmt.Errorf("%d bytes are less than an Ethernet header: %w", len(data), ErrInvalid)
	}
	if p.Type() == ProgramXDP {
		x := new(XDP)
		x.initOn(x, 0)
		x.run.packet = &x.packet
		return x, x.testInput(p.object, data, in.Context)
	}
	s := new(SKB)
	s.initOn(s, 0)
	s.run.packet = &s.packet
	if p.Type() == ProgramTC {
		s.Reset(data)
	} else {
		s.ResetNetwork(data)
	}
	return s, s.testInput(p.object, in.Context)
}

func (b *Bytes) testOutput(_ *Object, in TestInput) (data, context []byte) {
	if in.Context != nil {
		return bytes.Clone(in.Data), b.data
	}
	return b.data, nil
}

// wholeStruct pads a context to the size of its struct. It may be longer, by zeros.
func wholeStruct(context []byte, size int) ([]byte, error) {
	whole := make([]byte, size)
	if rest := context[min(len(context), size):]; slices.ContainsFunc(rest, func(b byte) bool { return b != 0 }) {
		return nil, fmt.Errorf("the context is not zero beyond its %d bytes (%w)", size, Errno(e2BIG))
	}
	copy(whole, context)
	return whole, nil
}

// Offsets in struct xdp_md.
const (
	xdpData = 4 * iota
	xdpDataEnd
	xdpDataMeta
	xdpIngressIfindex
	xdpRxQueueIndex
	xdpEgressIfindex
	xdpSize
)

func (x *XDP) testInput(o *Object, frame, context []byte) error {
	if context == nil {
		x.Reset(frame)
		return nil
	}
	md, err := wholeStruct(context, xdpSize)
	if err != nil {
		return err
	}
	word := func(offset int) uint32 { return o.ByteOrder().Uint32(md[offset:]) }
	metaLen, device, queue := word(xdpData), word(xdpIngressIfindex), word(xdpRxQueueIndex)
	switch {
	case word(xdpDataMeta) != 0 || word(xdpEgressIfindex) != 0:
		return fmt.Errorf("data_meta and egress_ifindex must be 0: %w", ErrInvalid)
	case int64(word(xdpDataEnd)) != int64(len(frame)):
		return fmt.Errorf("data_end is %d, and the data has %d bytes: %w", word(xdpDataEnd), len(frame), ErrInvalid)
	case metaLen%4 != 0 || metaLen > xdpHeadroom-xdpFrameSize || int(metaLen) > len(frame)-ethernetLen:
		return fmt.Errorf("data cannot be %d, the length of the metadata: %w", metaLen, ErrInvalid)
	case device == 0 && queue != 0:
		return fmt.Errorf("rx_queue_index needs an ingress_ifindex: %w", ErrInvalid)
	}
	x.Reset(frame[metaLen:])
	x.IngressIfindex, x.RxQueueIndex = max(device, loopbackIfindex), queue
	return x.SetMeta(frame[:metaLen])
}

func (x *XDP) testOutput(o *Object, in TestInput) (data, context []byte) {
	data = x.AppendFrame(nil)
	if in.Context != nil {
		context = make([]byte, xdpSize)
		copy(context, in.Context)
		o.ByteOrder().PutUint32(context[xdpData:], uint32(len(x.Meta())))
		o.ByteOrder().PutUint32(context[xdpDataEnd:], uint32(len(data)))
	}
	return data, context
}

// testedSKBRanges are the parts of struct __sk_buff that a test run can be given.
var testedSKBRanges = [...]struct{ from, to int }{
	{skbMark, skbQueueMapping}, {skbPriority, skbTCIndex}, {skbCB, skbHash},
	{skbTstamp, skbSocket}, {skbGSOSize, skbTstampType}, {skbHWTstamp, skbSize},
}

func (s *SKB) testInput(o *Object, context []byte) error {
	const maxWireLen, maxSegments = 1 << 16, 1<<16 - 1
	if context == nil {
		return nil
	}
	skb, err := wholeStruct(context, skbSize)
	if err != nil {
		return err
	}
	order := o.ByteOrder()
	word := func(offset int) uint32 { return order.Uint32(skb[offset:]) }
	s.Mark, s.Priority = word(skbMark), word(skbPriority)
	s.IngressIfindex, s.Ifindex = word(skbIngressIfindex), max(word(skbIfindex), loopbackIfindex)
	for i := range s.CB {
		s.CB[i] = word(skbCB + 4*i)
	}
	s.Tstamp, s.HWTstamp = order.Uint64(skb[skbTstamp:]), order.Uint64(skb[skbHWTstamp:])
	s.WireLen, s.GSOSegs, s.GSOSize = word(skbWireLen), uint16(word(skbGSOSegs)), uint16(word(skbGSOSize))
	switch {
	case word(skbGSOSegs) > maxSegments:
		return fmt.Errorf("gso_segs is above %d: %w", maxSegments, ErrInvalid)
	case s.WireLen == 0:
		s.WireLen = s.Len()
	case s.WireLen < s.Len() || s.WireLen > maxWireLen:
		return fmt.Errorf("wire_len is %d, and must be from %d to %d: %w", s.WireLen, s.Len(), maxWireLen, ErrInvalid)
	}
	for _, r := range testedSKBRanges {
		clear(skb[r.from:r.to])
	}
	if at := slices.IndexFunc(skb, func(b byte) bool { return b != 0 }); at >= 0 {
		return fmt.Errorf("the member at offset %d of __sk_buff must be 0: %w", at&^3, ErrInvalid)
	}
	return nil
}

func (s *SKB) testOutput(o *Object, in TestInput) (data, context []byte) {
	data = s.AppendFrame(nil)
	if in.Context == nil {
		return data, nil
	}
	context = make([]byte, skbSize)
	copy(context, in.Context)
	order := o.ByteOrder()
	put := func(offset int, v uint32) { order.PutUint32(context[offset:], v) }
	put(skbMark, s.Mark)
	put(skbPriority, s.Priority)
	put(skbIngressIfindex, s.IngressIfindex)
	put(skbIfindex, s.Ifindex)
	for i, v := range s.CB {
		put(skbCB+4*i, v)
	}
	put(skbWireLen, s.WireLen)
	put(skbGSOSegs, uint32(s.GSOSegs))
	order.PutUint64(context[skbTstamp:], s.Tstamp)
	order.PutUint64(context[skbHWTstamp:], s.HWTstamp)
	return data, context
}
