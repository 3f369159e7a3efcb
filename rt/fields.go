package rt

// fielded is a context that programs see as a struct. Generated code reads most
// members directly; this is the way for all other accesses.
type fielded interface {
	// member returns the member that has a byte at offset, or one of size 0.
	member(r *Run, offset int) member
	// setMember reports false for a member that programs cannot write.
	setMember(offset int, v uint64) bool
}

type member struct {
	offset, size int
	value        uint64
	pointer      bool // value is a whole address, though the member has 4 bytes
}

func wordMember(offset int, v uint32) member {
	return member{offset: offset, size: 4, value: uint64(v)}
}

func packetPointer(offset, index int) member {
	return member{offset: offset, size: 4, value: PacketAddr() + uint64(index), pointer: true}
}

// fieldsAt returns the context if addr points into it as a struct.
func (r *Run) fieldsAt(addr uint64) (fielded, int64) {
	region, offset := splitAddr(addr)
	if region != contextRegion {
		return nil, 0
	}
	fields, _ := r.context.(fielded)
	return fields, offset
}

// members finds what an access touches: part of a member, or two that are
// words. Like Linux, it wants the access aligned.
func (r *Run) members(fields fielded, offset int64, size int) (first, second member, err error) {
	if offset < 0 || offset >= skbSize || offset&int64(size-1) != 0 {
		return first, second, OutOfBounds
	}
	first = fields.member(r, int(offset))
	if first.size == 4 && size == 8 {
		second = fields.member(r, int(offset)+4)
	}
	switch {
	case first.size+second.size < size:
		err = OutOfBounds
	case (first.pointer || second.pointer) && size != 4:
		err = BadPointer
	}
	return first, second, err
}

// image returns the members' bytes in buf.
func (r *Run) image(buf *[8]byte, first, second member) []byte {
	r.encode(buf[:first.size], first.value)
	r.encode(buf[first.size:][:second.size], second.value)
	return buf[:]
}

func (r *Run) loadField(fields fielded, offset int64, size int) (uint64, error) {
	first, second, err := r.members(fields, offset, size)
	if err != nil {
		return 0, err
	}
	if first.pointer {
		return first.value, nil
	}
	var buf [8]byte
	return r.decode(r.image(&buf, first, second)[int(offset)-first.offset:][:size]), nil
}

func (r *Run) storeField(fields fielded, offset int64, size int, v uint64) error {
	first, second, err := r.members(fields, offset, size)
	if err != nil {
		return err
	}
	var buf [8]byte
	r.encode(r.image(&buf, first, second)[int(offset)-first.offset:][:size], v)
	if !fields.setMember(first.offset, r.decode(buf[:first.size])) ||
		second.size != 0 && !fields.setMember(second.offset, r.decode(buf[first.size:])) {
		return ReadOnly
	}
	return nil
}

func (x *XDP) member(_ *Run, offset int) member {
	offset &^= 3
	switch offset {
	case 0:
		return packetPointer(offset, 0)
	case 4:
		return packetPointer(offset, len(x.data))
	case 8:
		return packetPointer(offset, -int(x.metaLen))
	case 12:
		return wordMember(offset, x.IngressIfindex)
	case 16:
		return wordMember(offset, x.RxQueueIndex)
	case 20:
		return wordMember(offset, x.EgressIfindex)
	}
	return member{}
}

func (x *XDP) setMember(int, uint64) bool { return false }

// Offsets in struct __sk_buff.
const (
	skbLen = 4 * iota
	skbPktType
	skbMark
	skbQueueMapping
	skbProtocol
	skbVLANPresent
	skbVLANTCI
	skbVLANProto
	skbPriority
	skbIngressIfindex
	skbIfindex
	skbTCIndex
	skbCB
	skbHash       = 68
	skbTCClassID  = 72
	skbData       = 76
	skbDataEnd    = 80
	skbNAPIID     = 84
	skbFamily     = 88
	skbRemoteIP4  = 92
	skbLocalIP4   = 96
	skbRemoteIP6  = 100
	skbLocalIP6   = 116
	skbRemotePort = 132
	skbLocalPort  = 136
	skbDataMeta   = 140
	skbFlowKeys   = 144
	skbTstamp     = 152
	skbWireLen    = 160
	skbGSOSegs    = 164
	skbSocket     = 168
	skbGSOSize    = 176
	skbTstampType = 180
	skbHWTstamp   = 184
	skbSize       = 192
)

func (s *SKB) member(r *Run, offset int) member {
	switch wide := offset &^ 7; wide {
	case skbFlowKeys:
		return member{offset: wide, size: 8}
	case skbSocket:
		return member{offset: wide, size: 8, value: r.socketOf(s)}
	case skbTstamp:
		return member{offset: wide, size: 8, value: s.Tstamp}
	case skbHWTstamp:
		return member{offset: wide, size: 8, value: s.HWTstamp}
	}
	if offset == skbTstampType {
		return member{offset: offset, size: 1, value: uint64(s.TstampType)}
	}
	offset &^= 3
	switch offset {
	case skbData:
		return packetPointer(offset, 0)
	case skbDataEnd:
		return packetPointer(offset, len(s.data))
	case skbDataMeta:
		return packetPointer(offset, -int(s.metaLen))
	case skbTstampType:
		return member{} // padding
	}
	return wordMember(offset, s.word(r, offset))
}

// word returns one of the members that are 32-bit numbers.
func (s *SKB) word(r *Run, offset int) uint32 {
	switch offset {
	case skbLen:
		return s.Len()
	case skbPktType:
		return uint32(s.PktType)
	case skbMark:
		return s.Mark
	case skbQueueMapping:
		return uint32(s.QueueMapping)
	case skbProtocol:
		return uint32(r.network16(s.Protocol))
	case skbVLANPresent:
		return s.VLANPresent()
	case skbVLANTCI:
		return uint32(s.VLANTCI)
	case skbVLANProto:
		return uint32(r.network16(s.VLANProto))
	case skbPriority:
		return s.Priority
	case skbIngressIfindex:
		return s.IngressIfindex
	case skbIfindex:
		return s.Ifindex
	case skbTCIndex:
		return uint32(s.TCIndex)
	case skbHash:
		return s.Hash
	case skbTCClassID:
		return uint32(s.TCClassID)
	case skbNAPIID:
		return s.NAPIID
	case skbFamily:
		return s.Family
	case skbRemoteIP4:
		return r.network32(s.RemoteIP4)
	case skbLocalIP4:
		return r.network32(s.LocalIP4)
	case skbRemotePort:
		return r.network32(s.RemotePort)
	case skbLocalPort:
		return s.LocalPort
	case skbWireLen:
		return s.WireLen
	case skbGSOSegs:
		return uint32(s.GSOSegs)
	case skbGSOSize:
		return uint32(s.GSOSize)
	}
	switch {
	case offset >= skbLocalIP6:
		return r.network32(s.LocalIP6[(offset-skbLocalIP6)/4])
	case offset >= skbRemoteIP6:
		return r.network32(s.RemoteIP6[(offset-skbRemoteIP6)/4])
	}
	return s.CB[(offset-skbCB)/4]
}

func (s *SKB) setMember(offset int, v uint64) bool {
	const noQueue = 0xffff
	switch offset {
	case skbMark:
		s.Mark = uint32(v)
	case skbQueueMapping:
		if v < noQueue {
			s.QueueMapping = uint16(v)
		}
	case skbPriority:
		s.Priority = uint32(v)
	case skbTCIndex:
		s.TCIndex = uint16(v)
	case skbCB, skbCB + 4, skbCB + 8, skbCB + 12, skbCB + 16:
		s.CB[(offset-skbCB)/4] = uint32(v)
	case skbTCClassID:
		s.TCClassID = uint16(v)
	case skbTstamp:
		s.Tstamp = v
	default:
		return false
	}
	return true
}
