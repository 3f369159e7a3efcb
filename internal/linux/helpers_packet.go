package linux

// changesPacket is for the helpers that write to the packet and after which
// Linux makes a program read its packet pointers again.
const changesPacket = MovesPacket | WritesPacket

var (
	ingressFlag = Flag{"RedirectIngress", 1}

	storeFlagsArg = u64("flags", Flag{"StoreRecomputeCsum", 1}, Flag{"StoreInvalidateHash", 2})
	csumFlagsArg  = u64("flags",
		Flag{"CsumPseudoHeader", 1 << 4}, Flag{"CsumMarkMangled0", 1 << 5},
		Flag{"CsumMarkEnforce", 1 << 6}, Flag{"CsumIPv6", 1 << 7})
	roomFlagsArg = u64("flags",
		Flag{"AdjustRoomFixedGSO", 1 << 0}, Flag{"AdjustRoomEncapIPv4", 1 << 1}, Flag{"AdjustRoomEncapIPv6", 1 << 2},
		Flag{"AdjustRoomEncapGRE", 1 << 3}, Flag{"AdjustRoomEncapUDP", 1 << 4}, Flag{"AdjustRoomNoCsumReset", 1 << 5},
		Flag{"AdjustRoomEncapEthernet", 1 << 6}, Flag{"AdjustRoomDecapIPv4", 1 << 7}, Flag{"AdjustRoomDecapIPv6", 1 << 8})
)

// packetHelpers are the helpers of rt that work on an XDP or SKB context.
var packetHelpers = []Helper{
	{ID: 44, Name: "xdp_adjust_head", Effects: changesPacket, Args: []Arg{ctxArg, i32("delta")}, Impls: onXDP("XDPAdjustHead")},
	{ID: 65, Name: "xdp_adjust_tail", Effects: changesPacket, Args: []Arg{ctxArg, i32("delta")}, Impls: onXDP("XDPAdjustTail")},
	{ID: 54, Name: "xdp_adjust_meta", Effects: changesPacket | WritesMeta, Args: []Arg{ctxArg, i32("delta")}, Impls: onXDP("XDPAdjustMeta")},
	{ID: 188, Name: "xdp_get_buff_len", Result: ResultUint64, Args: []Arg{ctxArg}, Impls: onXDP("XDPGetBuffLen")},
	{ID: 189, Name: "xdp_load_bytes", Effects: ReadsPacket, Args: []Arg{ctxArg, u32("offset"), outArg, sizeArg}, Impls: onXDP("XDPLoadBytes")},
	{
		ID: 190, Name: "xdp_store_bytes", Effects: WritesPacket, Impls: onXDP("XDPStoreBytes"),
		Args: []Arg{ctxArg, u32("offset"), in("from"), sizeArg},
	},

	{ID: 26, Name: "skb_load_bytes", Effects: ReadsPacket, Args: []Arg{ctxArg, u32("offset"), outArg, sizeArg}, Impls: onSKB("SKBLoadBytes")},
	{
		ID: 68, Name: "skb_load_bytes_relative", Effects: ReadsPacket, Impls: onSKB("SKBLoadBytesRelative"),
		Args: []Arg{ctxArg, u32("offset"), outArg, sizeArg, u32("start", Flag{"HeaderStartMAC", 0}, Flag{"HeaderStartNet", 1})},
	},
	{
		ID: 9, Name: "skb_store_bytes", Effects: changesPacket | WritesSKB, Impls: onSKB("SKBStoreBytes"),
		Args: []Arg{ctxArg, u32("offset"), in("from"), sizeArg, storeFlagsArg},
	},
	{
		ID: 10, Name: "l3_csum_replace", Effects: changesPacket, Impls: onSKBRun("L3CsumReplace"),
		Args: []Arg{ctxArg, u32("offset"), u64("from"), u64("to"), u64("size")},
	},
	{
		ID: 11, Name: "l4_csum_replace", Effects: changesPacket, Impls: onSKBRun("L4CsumReplace"),
		Args: []Arg{ctxArg, u32("offset"), u64("from"), u64("to"), csumFlagsArg},
	},
	{ID: 39, Name: "skb_pull_data", Effects: MovesPacket, Args: []Arg{ctxArg, u32("size")}, Impls: onSKB("SKBPullData")},
	{
		ID: 38, Name: "skb_change_tail", Effects: changesPacket | WritesSKB, Impls: onSKB("SKBChangeTail"),
		Args: []Arg{ctxArg, u32("size"), u64("flags")},
	},
	{
		ID: 43, Name: "skb_change_head", Effects: changesPacket | WritesSKB, Impls: onSKB("SKBChangeHead"),
		Args: []Arg{ctxArg, u32("room"), u64("flags")},
	},
	{
		ID: 31, Name: "skb_change_proto", Effects: changesPacket | WritesSKB, Impls: onSKBRun("SKBChangeProto"),
		Args: []Arg{ctxArg, u16("protocol"), u64("flags")},
	},
	{
		ID: 50, Name: "skb_adjust_room", Effects: changesPacket | WritesSKB, Impls: onSKB("SKBAdjustRoom"),
		Args: []Arg{ctxArg, i32("delta"), u32("mode", Flag{"AdjustRoomNet", 0}, Flag{"AdjustRoomMAC", 1}), roomFlagsArg},
	},
	{
		ID: 18, Name: "skb_vlan_push", Effects: changesPacket | WritesSKB, Impls: onSKBRun("SKBVLANPush"),
		Args: []Arg{ctxArg, u16("protocol"), u16("tci")},
	},
	{ID: 19, Name: "skb_vlan_pop", Effects: changesPacket | WritesSKB, Args: []Arg{ctxArg}, Impls: onSKB("SKBVLANPop")},
	{ID: 32, Name: "skb_change_type", Effects: WritesSKB, Args: []Arg{ctxArg, u32("type")}, Impls: onSKB("SKBChangeType")},
	{ID: 48, Name: "set_hash", Effects: WritesSKB, Result: ResultNone, Args: []Arg{ctxArg, u32("hash")}, Impls: onSKB("SetHash")},
	{ID: 41, Name: "set_hash_invalid", Effects: WritesSKB, Result: ResultNone, Args: []Arg{ctxArg}, Impls: onSKB("SetHashInvalid")},

	{
		ID: 23, Name: "redirect", Effects: WritesSKB, Args: []Arg{u32("ifindex"), u64("flags", ingressFlag)},
		Impls: append(onXDP("XDPRedirectDevice"), onSKB("SKBRedirectDevice")...),
	},
	{
		ID: 51, Name: "redirect_map", Impls: onXDP("XDPRedirectMap"),
		Args: []Arg{mapArg, u32("key"), u64("flags", Flag{"RedirectBroadcast", 1 << 3}, Flag{"RedirectExcludeIngress", 1 << 4})},
	},
	{ID: 155, Name: "redirect_peer", Effects: WritesSKB, Args: []Arg{u32("ifindex"), u64("flags")}, Impls: onSKB("SKBRedirectPeer")},
	{
		ID: 152, Name: "redirect_neigh", Effects: WritesSKB, Impls: onSKBRun("SKBRedirectNeigh"),
		Args: []Arg{u32("ifindex"), in("params"), sizeArg, u64("flags")},
	},
	{
		ID: 13, Name: "clone_redirect", Effects: MovesPacket | ReadsPacket, Impls: onSKB("SKBCloneRedirect"),
		Args: []Arg{ctxArg, u32("ifindex"), u64("flags", ingressFlag)},
	},
}
