package linux

var (
	mapArg      = Arg{Name: "map", Kind: Map}
	mapKeyArg   = Arg{Name: "key", Kind: In, Bytes: KeySize}
	mapValueIn  = Arg{Name: "value", Kind: In, Bytes: ValueSize}
	mapValueOut = Arg{Name: "value", Kind: Out, Bytes: ValueSize}

	updateFlagsArg = Arg{Name: "flags", Kind: Uint64, Flags: []Flag{
		{"UpdateAny", 0}, {"UpdateNoExist", 1}, {"UpdateExist", 2}, {"UpdateLock", 4},
	}}
	perfFlagsArg   = u64("flags", Flag{"PerfCurrentCPU", 0xffffffff})
	wakeupFlagsArg = Arg{Name: "flags", Kind: Uint64, Flags: []Flag{
		{"RingBufNoWakeup", 1}, {"RingBufForceWakeup", 2},
	}}
)

// mapHelpers are the helpers that work on maps.
var mapHelpers = []Helper{
	{ID: 1, Name: "map_lookup_elem", Lowered: true, Args: []Arg{mapArg, mapKeyArg}, Result: ResultValue},
	{ID: 2, Name: "map_update_elem", Lowered: true, Args: []Arg{mapArg, mapKeyArg, mapValueIn, updateFlagsArg}, Effects: WritesMap},
	{ID: 3, Name: "map_delete_elem", Lowered: true, Args: []Arg{mapArg, mapKeyArg}, Effects: WritesMap},
	{ID: 12, Name: "tail_call", Lowered: true, Args: []Arg{{Name: "ctx"}, mapArg, {Name: "index", Kind: Uint32}}},
	{ID: 164, Name: "for_each_map_elem", Lowered: true, Effects: CallsBack, Args: []Arg{
		mapArg, {Name: "callback", Kind: Uint64}, {Name: "data", Kind: Address}, {Name: "flags", Kind: Uint64},
	}},
	{
		ID: 25, Name: "perf_event_output", Effects: WritesMap | ReadsPacket,
		Args: []Arg{
			{Name: "ctx"}, mapArg,
			perfFlagsArg,
			{Name: "data", Kind: In, Bytes: NextArg}, {Name: "size", Kind: Size},
		},
		Impls: []Impl{
			{Context: XDPContext, Func: "XDPPerfEventOutput"},
			{Context: SKBContext, Func: "SKBPerfEventOutput"},
			{Func: "PerfEventOutput", Run: true},
		},
	},
	{
		ID: 87, Name: "map_push_elem", Effects: WritesMap,
		Args:  []Arg{mapArg, mapValueIn, updateFlagsArg},
		Impls: []Impl{{Func: "MapPush"}},
	},
	{
		ID: 88, Name: "map_pop_elem", Effects: WritesMap,
		Args:  []Arg{mapArg, mapValueOut},
		Impls: []Impl{{Func: "MapPop"}},
	},
	{
		ID: 89, Name: "map_peek_elem",
		Args:  []Arg{mapArg, mapValueOut},
		Impls: []Impl{{Func: "MapPeek"}},
	},
	{
		ID: 130, Name: "ringbuf_output", Effects: WritesMap,
		Args:  []Arg{mapArg, {Name: "data", Kind: In, Bytes: NextArg}, {Name: "size", Kind: Size}, wakeupFlagsArg},
		Impls: []Impl{{Func: "RingBufOutput"}},
	},
	{
		ID: 131, Name: "ringbuf_reserve", Result: ResultRecord, Effects: WritesMap | Holds,
		Args:  []Arg{mapArg, {Name: "size", Kind: Uint64}, {Name: "flags", Kind: Uint64}},
		Impls: []Impl{{Func: "RingBufReserve", Run: true}},
	},
	{
		ID: 132, Name: "ringbuf_submit", Result: ResultNone,
		Args:  []Arg{{Name: "record", Kind: Address}, wakeupFlagsArg},
		Impls: []Impl{{Func: "RingBufSubmit", Run: true, CanFault: true}},
	},
	{
		ID: 133, Name: "ringbuf_discard", Result: ResultNone,
		Args:  []Arg{{Name: "record", Kind: Address}, wakeupFlagsArg},
		Impls: []Impl{{Func: "RingBufDiscard", Run: true, CanFault: true}},
	},
	{
		ID: 134, Name: "ringbuf_query", Result: ResultUint64,
		Args: []Arg{mapArg, {Name: "flags", Kind: Uint64, Flags: []Flag{
			{"RingBufAvailData", 0}, {"RingBufRingSize", 1}, {"RingBufConsPos", 2}, {"RingBufProdPos", 3},
		}}},
		Impls: []Impl{{Func: "RingBufQuery"}},
	},
	{
		ID: 195, Name: "map_lookup_percpu_elem", Result: ResultValue,
		Args:  []Arg{mapArg, mapKeyArg, {Name: "cpu", Kind: Uint32}},
		Impls: []Impl{{Func: "MapLookupPerCPU"}},
	},
}

var timerHelpers = []Helper{
	{
		ID: 169, Name: "timer_init", Impls: onRun("TimerInit"),
		Args: []Arg{ptr("timer"), mapArg, u64("clock", Flag{"ClockRealtime", 0}, Flag{"ClockMonotonic", 1}, Flag{"ClockBoottime", 7})},
	},
	{ID: 170, Name: "timer_set_callback", Args: []Arg{ptr("timer"), u64("callback")}, Impls: mayFault("TimerSetCallback")},
	{
		ID: 171, Name: "timer_start", Impls: onRun("TimerStart"),
		Args: []Arg{ptr("timer"), u64("nanoseconds"), u64("flags", Flag{"TimerAbsolute", 1}, Flag{"TimerPinned", 2})},
	},
	{ID: 172, Name: "timer_cancel", Args: []Arg{ptr("timer")}, Impls: onRun("TimerCancel")},
}
