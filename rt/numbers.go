package rt

// EtherTypes, in the host's byte order.
const (
	EtherTypeIPv4           = 0x0800
	EtherTypeARP            = 0x0806
	EtherTypeEthernet       = 0x6558
	EtherTypeRARP           = 0x8035
	EtherTypeVLAN           = 0x8100
	EtherTypeIPv6           = 0x86dd
	EtherTypeSlow           = 0x8809
	EtherTypeMPLS           = 0x8847
	EtherTypeMPLSMulticast  = 0x8848
	EtherTypePPPoEDiscovery = 0x8863
	EtherTypePPPoE          = 0x8864
	EtherTypeEAPOL          = 0x888e
	EtherTypeQinQ           = 0x88a8
	EtherTypeLLDP           = 0x88cc
	EtherTypeMACsec         = 0x88e5
	EtherTypePTP            = 0x88f7
	EtherTypeOldQinQ        = 0x9100
)

// IP protocols, which are also the next headers of IPv6.
const (
	IPProtoHopByHop    = 0
	IPProtoICMP        = 1
	IPProtoIGMP        = 2
	IPProtoIPIP        = 4
	IPProtoTCP         = 6
	IPProtoUDP         = 17
	IPProtoDCCP        = 33
	IPProtoIPv6        = 41
	IPProtoRouting     = 43
	IPProtoFragment    = 44
	IPProtoGRE         = 47
	IPProtoESP         = 50
	IPProtoAH          = 51
	IPProtoICMPv6      = 58
	IPProtoNone        = 59
	IPProtoDestOptions = 60
	IPProtoPIM         = 103
	IPProtoL2TP        = 115
	IPProtoSCTP        = 132
	IPProtoMobility    = 135
	IPProtoUDPLite     = 136
	IPProtoMPLS        = 137
)

// Linux's error numbers, the same on every host. Helpers return their negations.
const (
	EPERM           = 1
	ENOENT          = 2
	ESRCH           = 3
	EINTR           = 4
	EIO             = 5
	ENXIO           = 6
	E2BIG           = 7
	EBADF           = 9
	EAGAIN          = 11
	ENOMEM          = 12
	EACCES          = 13
	EFAULT          = 14
	EBUSY           = 16
	EEXIST          = 17
	ENODEV          = 19
	EINVAL          = 22
	ENOSPC          = 28
	EPIPE           = 32
	ERANGE          = 34
	EDEADLK         = 35
	ENAMETOOLONG    = 36
	ENOSYS          = 38
	ELOOP           = 40
	ENODATA         = 61
	EPROTO          = 71
	EBADMSG         = 74
	EOVERFLOW       = 75
	EMSGSIZE        = 90
	ENOPROTOOPT     = 92
	EPROTONOSUPPORT = 93
	EOPNOTSUPP      = 95
	EAFNOSUPPORT    = 97
	EADDRINUSE      = 98
	EADDRNOTAVAIL   = 99
	ENETUNREACH     = 101
	ECONNRESET      = 104
	ENOBUFS         = 105
	ENOTCONN        = 107
	ETIMEDOUT       = 110
	ECONNREFUSED    = 111
	EHOSTUNREACH    = 113
	EALREADY        = 114
	EINPROGRESS     = 115
)
