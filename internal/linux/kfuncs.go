package linux

var (
	fromPacketArgs = []Arg{ctxArg, u64("flags"), dynptrOut}
	sliceArgs      = []Arg{dynptrIn, u32("offset"), fixed("buffer", Ignored, NextArg), u32("size")}
	iteratorArg    = fixed("iterator", InOut, 8)
	irqFlagsArg    = fixed("flags", In, 8)
)

// kfuncs are the kernel functions that are compiled in.
var kfuncs = []Helper{
	{Name: "dynptr_from_skb", Effects: MakesDynptr, Args: fromPacketArgs, Impls: onSKBRun("DynptrFromSKB")},
	{Name: "dynptr_from_skb", Variant: ReadOnlySKB, Effects: MakesDynptr, Args: fromPacketArgs, Impls: onSKBRun("DynptrFromSKBReadOnly")},
	{Name: "dynptr_from_skb_meta", Effects: MakesDynptr, Args: fromPacketArgs, Impls: onSKBRun("DynptrFromSKBMeta")},
	{Name: "dynptr_from_xdp", Effects: MakesDynptr, Args: fromPacketArgs, Impls: []Impl{{Context: XDPContext, Func: "DynptrFromXDP", Run: true}}},
	{Name: "dynptr_slice", Result: ResultSlice, Args: sliceArgs, Impls: onRun("DynptrSlice")},
	{Name: "dynptr_slice_rdwr", Result: ResultSlice, Args: sliceArgs, Impls: onRun("DynptrSliceWritable")},
	{Name: "dynptr_adjust", Args: []Arg{dynptrInOut, u32("start"), u32("end")}, Impls: onRun("DynptrAdjust")},
	{Name: "dynptr_clone", Args: []Arg{dynptrIn, fixed("clone", Out, DynptrSize)}, Impls: onRun("DynptrClone")},
	{Name: "dynptr_size", Result: ResultUint32, Args: []Arg{dynptrIn}, Impls: onRun("DynptrSize")},
	{Name: "dynptr_is_null", Result: ResultUint32, Args: []Arg{dynptrIn}, Impls: onRun("DynptrIsNull")},
	{Name: "dynptr_is_rdonly", Result: ResultUint32, Args: []Arg{dynptrIn}, Impls: onRun("DynptrIsReadOnly")},
	{
		Name: "dynptr_copy", Effects: ReadsDynptr | WritesDynptr, Impls: onRun("DynptrCopy"),
		Args: []Arg{fixed("to", In, DynptrSize), u32("to_offset"), fixed("from", In, DynptrSize), u32("from_offset"), u32("size")},
	},
	{Name: "dynptr_memset", Effects: WritesDynptr, Args: []Arg{dynptrIn, u32("offset"), u32("size"), u32("value")}, Impls: onRun("DynptrMemset")},

	{Name: "iter_num_new", Lowered: true, Args: []Arg{iteratorArg, i32("start"), i32("end")}},
	{Name: "iter_num_next", Lowered: true, Args: []Arg{iteratorArg}},
	{Name: "iter_num_destroy", Lowered: true, Result: ResultNone, Args: []Arg{iteratorArg}},

	{
		Name: "arena_alloc_pages", Result: ResultUint64, Effects: WritesMap, Impls: alone("ArenaAllocPages"),
		Args: []Arg{mapArg, u64("at"), u32("pages"), i32("node"), u64("flags")},
	},
	{Name: "arena_free_pages", Result: ResultNone, Effects: WritesMap, Args: []Arg{mapArg, u64("at"), u32("pages")}, Impls: alone("ArenaFreePages")},
	{Name: "arena_reserve_pages", Effects: WritesMap, Args: []Arg{mapArg, u64("at"), u32("pages")}, Impls: alone("ArenaReservePages")},

	// What a program holds stays alive, and nothing else uses its CPU's number, without these.
	nothing("rcu_read_lock"),
	nothing("rcu_read_unlock"),
	nothing("preempt_disable"),
	nothing("preempt_enable"),
	nothing("local_irq_save", fixed("flags", Out, 8)),
	nothing("local_irq_restore", irqFlagsArg),
}

func nothing(name string, args ...Arg) Helper {
	return Helper{Name: name, Result: ResultNone, Args: args, Impls: alone("")}
}

// steps are what lowered code calls in rt.
var steps = []Helper{
	{Name: "return_upper", Result: ResultNone, Args: []Arg{u32("upper")}, Impls: onRun("ReturnUpper")},

	{Name: "start_walk", Args: []Arg{mapArg}, Impls: onRun("StartWalk")},
	{Name: "next_key", Result: ResultKey, Args: []Arg{mapArg, u64("walk")}, Impls: onRun("NextKey")},
	{Name: "end_walk", Result: ResultNone, Args: []Arg{u64("walk")}, Impls: onRun("EndWalk")},

	{Name: "next_sample", Result: ResultState, Effects: MakesDynptr, Args: []Arg{mapArg}, Impls: onRun("NextSample")},

	{Name: "timer_map", Result: ResultUint64, Impls: onRun("TimerMap")},
	{Name: "timer_key", Result: ResultKey, Args: []Arg{mapArg}, Impls: onRun("TimerKey")},
	{Name: "timer_value", Result: ResultValue, Args: []Arg{mapArg}, Impls: onRun("TimerValue")},
}
