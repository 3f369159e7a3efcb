package linux

// DynptrSize is the size of struct bpf_dynptr.
const DynptrSize = 16

var (
	dynptrIn    = fixed("dynptr", In, DynptrSize)
	dynptrOut   = fixed("dynptr", Out, DynptrSize)
	dynptrInOut = fixed("dynptr", InOut, DynptrSize)
)

var dynptrHelpers = []Helper{
	{
		ID: 197, Name: "dynptr_from_mem", Effects: MakesDynptr, Impls: mayFault("DynptrFromMem"),
		Args: []Arg{ptr("data"), u32("size"), u64("flags"), dynptrOut},
	},
	{
		ID: 198, Name: "ringbuf_reserve_dynptr", Effects: MakesDynptr | WritesMap | Holds, Impls: onRun("RingBufReserveDynptr"),
		Args: []Arg{mapArg, u32("size"), u64("flags"), dynptrOut},
	},
	{ID: 199, Name: "ringbuf_submit_dynptr", Result: ResultNone, Args: []Arg{dynptrInOut, wakeupFlagsArg}, Impls: mayFault("RingBufSubmitDynptr")},
	{ID: 200, Name: "ringbuf_discard_dynptr", Result: ResultNone, Args: []Arg{dynptrInOut, wakeupFlagsArg}, Impls: mayFault("RingBufDiscardDynptr")},
	{
		ID: 201, Name: "dynptr_read", Effects: ReadsDynptr, Impls: onRun("DynptrRead"),
		Args: []Arg{outArg, sizeArg, dynptrIn, u32("offset"), u64("flags")},
	},
	{
		ID: 202, Name: "dynptr_write", Effects: WritesDynptr, Impls: onRun("DynptrWrite"),
		Args: []Arg{dynptrIn, u32("offset"), in("from"), sizeArg, storeFlagsArg},
	},
	{ID: 203, Name: "dynptr_data", Result: ResultSlice, Args: []Arg{dynptrIn, u32("offset"), u32("size")}, Impls: onRun("DynptrData")},
	{
		ID: 209, Name: "user_ringbuf_drain", Result: ResultUint64, Effects: WritesMap | CallsBack, Impls: alone("UserRingBufDrain"),
		Args: []Arg{mapArg, u64("callback"), ptr("data"), wakeupFlagsArg},
	},
}
