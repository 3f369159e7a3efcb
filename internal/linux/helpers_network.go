package linux

var (
	setTunnelFlagsArg = u64("flags",
		Flag{"TunnelIPv6", 1 << 0}, Flag{"TunnelZeroCsum", 1 << 1}, Flag{"TunnelDontFragment", 1 << 2},
		Flag{"TunnelSequence", 1 << 3}, Flag{"TunnelNoKey", 1 << 4})
	getTunnelFlagsArg = u64("flags", Flag{"TunnelIPv6", 1 << 0}, Flag{"TunnelGetFlags", 1 << 4})
	csumLevelArg      = u64("request", Flag{"CsumLevelQuery", 0}, Flag{"CsumLevelInc", 1}, Flag{"CsumLevelDec", 2}, Flag{"CsumLevelReset", 3})
	tstampClockArg    = u32("clock", Flag{"TstampRealtime", 0}, Flag{"TstampMonotonic", 1}, Flag{"TstampTAI", 2})

	ipv4Arg = fixed("ip", In, 20)
	ipv6Arg = fixed("ip", In, 40)
	tcpArg  = fixed("tcp", In, 20)

	packetOutputArgs = []Arg{ptr("packet"), mapArg, perfFlagsArg, in("data"), sizeArg}
)

// networkHelpers work on what travels with a packet, or on headers that they are given.
var networkHelpers = []Helper{
	{
		ID: 20, Name: "skb_get_tunnel_key", Impls: onSKBRun("SKBGetTunnelKey"),
		Args: []Arg{ctxArg, fixed("key", Out, NextArg), sizeArg, getTunnelFlagsArg},
	},
	{
		ID: 21, Name: "skb_set_tunnel_key", Effects: WritesSKB, Impls: onSKBRun("SKBSetTunnelKey"),
		Args: []Arg{ctxArg, in("key"), sizeArg, setTunnelFlagsArg},
	},
	{ID: 29, Name: "skb_get_tunnel_opt", Args: []Arg{ctxArg, fixed("options", Out, NextArg), sizeArg}, Impls: onSKB("SKBGetTunnelOpt")},
	{ID: 30, Name: "skb_set_tunnel_opt", Effects: WritesSKB, Args: []Arg{ctxArg, in("options"), sizeArg}, Impls: onSKB("SKBSetTunnelOpt")},

	{ID: 34, Name: "get_hash_recalc", Result: ResultUint32, Effects: ReadsPacket | WritesSKB, Args: []Arg{ctxArg}, Impls: onSKB("GetHashRecalc")},
	{ID: 40, Name: "csum_update", Args: []Arg{ctxArg, u32("sum")}, Impls: onSKB("CsumUpdate")},
	{ID: 135, Name: "csum_level", Effects: WritesSKB, Args: []Arg{ctxArg, csumLevelArg}, Impls: onSKB("CsumLevel")},
	{ID: 97, Name: "skb_ecn_set_ce", Effects: ReadsPacket | WritesPacket, Args: []Arg{ctxArg}, Impls: onSKB("SKBECNSetCE")},
	{ID: 192, Name: "skb_set_tstamp", Effects: WritesSKB, Args: []Arg{ctxArg, u64("tstamp"), tstampClockArg}, Impls: onSKB("SKBSetTstamp")},
	{
		ID: 163, Name: "check_mtu",
		Args:  []Arg{ctxArg, u32("ifindex"), fixed("mtu", InOut, 4), i32("change"), u64("flags", Flag{"MTUCheckSegments", 1})},
		Impls: []Impl{{Context: XDPContext, Func: "XDPCheckMTU", Run: true}, {Context: SKBContext, Func: "SKBCheckMTU", Run: true}},
	},

	{ID: 204, Name: "tcp_raw_gen_syncookie_ipv4", Args: []Arg{ipv4Arg, in("tcp"), sizeArg}, Impls: onRun("TCPRawGenSyncookieIPv4")},
	{ID: 205, Name: "tcp_raw_gen_syncookie_ipv6", Args: []Arg{ipv6Arg, in("tcp"), sizeArg}, Impls: onRun("TCPRawGenSyncookieIPv6")},
	{ID: 206, Name: "tcp_raw_check_syncookie_ipv4", Args: []Arg{ipv4Arg, tcpArg}, Impls: onRun("TCPRawCheckSyncookieIPv4")},
	{ID: 207, Name: "tcp_raw_check_syncookie_ipv6", Args: []Arg{ipv6Arg, tcpArg}, Impls: onRun("TCPRawCheckSyncookieIPv6")},

	{ID: 111, Name: "skb_output", Effects: WritesMap, Args: packetOutputArgs, Impls: onRun("SKBOutput")},
	{ID: 121, Name: "xdp_output", Effects: WritesMap | FollowsPointers, Args: packetOutputArgs, Impls: onRun("XDPOutput")},
}
