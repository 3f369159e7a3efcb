package rt

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"time"
)

// A SYN cookie is the sum of
//
//	hash(connection) + the client's sequence number
//	the minute << 24
//	the low 24 bits of hash(connection, minute) + the index of a segment size
//
// so that the ACK alone gives back the minute, and with it the index.
const (
	cookieBits    = 24
	cookieMask    = 1<<cookieBits - 1
	cookieMinutes = 2 // how many values of the minute are accepted
	tcpLen        = 20
)

// cookieSecrets belong to the process as Linux's do to the machine, so one
// object accepts the cookies of another.
var cookieSecrets struct {
	once sync.Once
	keys [2][2]uint64
}

// segmentSizes are those that a cookie can remember. The first is also the default.
type segmentSizes [4]uint16

var (
	ipv4Segments = segmentSizes{536, 1300, 1440, 1460}
	ipv6Segments = segmentSizes{1220, 1420, 1440, 8940}
)

// TCPRawGenSyncookieIPv4 is bpf_tcp_raw_gen_syncookie_ipv4. It is for generated code.
func TCPRawGenSyncookieIPv4(run *Run, ip, tcp []byte) int64 {
	return makeCookie(run, ip[12:ipv4Len], tcp, ipv4Segments)
}

// TCPRawGenSyncookieIPv6 is bpf_tcp_raw_gen_syncookie_ipv6. It is for generated code.
func TCPRawGenSyncookieIPv6(run *Run, ip, tcp []byte) int64 {
	return makeCookie(run, ip[8:ipv6Len], tcp, ipv6Segments)
}

// TCPRawCheckSyncookieIPv4 is bpf_tcp_raw_check_syncookie_ipv4. It is for generated code.
func TCPRawCheckSyncookieIPv4(run *Run, ip, tcp []byte) int64 {
	return checkCookie(run, ip[12:ipv4Len], tcp)
}

// TCPRawCheckSyncookieIPv6 is bpf_tcp_raw_check_syncookie_ipv6. It is for generated code.
func TCPRawCheckSyncookieIPv6(run *Run, ip, tcp []byte) int64 {
	return checkCookie(run, ip[8:ipv6Len], tcp)
}

func makeCookie(run *Run, addresses, tcp []byte, sizes segmentSizes) int64 {
	if len(tcp) < tcpLen || len(tcp) != int(tcp[12]>>4)*4 {
		return -eINVAL
	}
	offered, index := offeredSegment(tcp[tcpLen:]), len(sizes)-1
	for index > 0 && offered < sizes[index] {
		index--
	}
	minute := cookieMinute(run)
	cookie := cookieHash(0, addresses, tcp, 0) + binary.BigEndian.Uint32(tcp[4:]) + minute<<cookieBits +
		(cookieHash(1, addresses, tcp, minute)+uint32(index))&cookieMask
	return int64(sizes[index])<<32 | int64(cookie)
}

func checkCookie(run *Run, addresses, tcp []byte) int64 {
	// Both numbers are one more than in the first two segments, which cancels.
	sequence, acknowledged := binary.BigEndian.Uint32(tcp[4:]), binary.BigEndian.Uint32(tcp[8:])
	rest := acknowledged - sequence - cookieHash(0, addresses, tcp, 0)
	now := cookieMinute(run)
	age := uint32(uint8(now - rest>>cookieBits))
	index := (rest - cookieHash(1, addresses, tcp, now-age)) & cookieMask
	if age >= cookieMinutes || index >= uint32(len(segmentSizes{})) {
		return -eACCES
	}
	return 0
}

func cookieMinute(run *Run) uint32 { return uint32(KtimeGetNS(run) / uint64(time.Minute)) }

func cookieHash(secret int, addresses, tcp []byte, minute uint32) uint32 {
	cookieSecrets.once.Do(func() {
		cookieSecrets.keys = [2][2]uint64{{rand.Uint64(), rand.Uint64()}, {rand.Uint64(), rand.Uint64()}}
	})
	var room [2*16 + 4 + 4]byte
	connection := append(append(room[:0], addresses...), tcp[:4]...)
	return uint32(sipHash(cookieSecrets.keys[secret], binary.BigEndian.AppendUint32(connection, minute)))
}

// offeredSegment returns the last maximum segment size among TCP options, or 0.
func offeredSegment(options []byte) (size uint16) {
	const end, padding, maxSegment = 0, 1, 2
	for len(options) > 0 && options[0] != end {
		if options[0] == padding {
			options = options[1:]
			continue
		}
		if len(options) < 2 || options[1] < 2 || int(options[1]) > len(options) {
			break
		}
		if options[0] == maxSegment && options[1] == 4 && options[2]|options[3] != 0 {
			size = binary.BigEndian.Uint16(options[2:])
		}
		options = options[options[1]:]
	}
	return size
}
