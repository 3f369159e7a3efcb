package linux

var probeArgs = []Arg{outArg, sizeArg, ptr("from")}

// generalHelpers are the helpers of rt that need neither a map nor a packet.
var generalHelpers = []Helper{
	{ID: 181, Name: "loop", Lowered: true, Effects: CallsBack, Args: []Arg{u32("count"), u64("callback"), ptr("data"), u64("flags")}},
	{
		ID: 93, Name: "spin_lock", Result: ResultNone, Effects: Holds,
		Args: []Arg{{Name: "lock", Kind: InOut, Bytes: 4}}, Impls: onRun("SpinLock"),
	},
	{ID: 94, Name: "spin_unlock", Result: ResultNone, Args: []Arg{{Name: "lock"}}, Impls: onRun("SpinUnlock")},

	{ID: 5, Name: "ktime_get_ns", Result: ResultUint64, Impls: onRun("KtimeGetNS")},
	{ID: 125, Name: "ktime_get_boot_ns", Result: ResultUint64, Impls: onRun("KtimeGetNS")},
	{ID: 160, Name: "ktime_get_coarse_ns", Result: ResultUint64, Impls: onRun("KtimeGetNS")},
	{ID: 208, Name: "ktime_get_tai_ns", Result: ResultUint64, Impls: onRun("KtimeGetTAINS")},
	{ID: 118, Name: "jiffies64", Result: ResultUint64, Impls: onRun("Jiffies64")},
	{ID: 7, Name: "get_prandom_u32", Result: ResultUint32, Impls: onRun("GetPrandomU32")},
	{ID: 8, Name: "get_smp_processor_id", Result: ResultUint32, Impls: onRun("GetSMPProcessorID")},

	{ID: 14, Name: "get_current_pid_tgid", Result: ResultUint64, Impls: onRun("GetCurrentPIDTGID")},
	{ID: 15, Name: "get_current_uid_gid", Result: ResultUint64, Impls: onRun("GetCurrentUIDGID")},
	{ID: 16, Name: "get_current_comm", Args: []Arg{outArg, sizeArg}, Impls: onRun("GetCurrentComm")},

	{ID: 4, Name: "probe_read", Args: probeArgs, Impls: onRun("ProbeRead")},
	{ID: 112, Name: "probe_read_user", Args: probeArgs, Impls: onRun("ProbeRead")},
	{ID: 148, Name: "copy_from_user", Args: probeArgs, Impls: onRun("ProbeRead")},
	{ID: 113, Name: "probe_read_kernel", Args: probeArgs, Impls: onRun("ProbeReadKernel")},
	{ID: 45, Name: "probe_read_str", Args: probeArgs, Impls: onRun("ProbeReadStr")},
	{ID: 114, Name: "probe_read_user_str", Args: probeArgs, Impls: onRun("ProbeReadStr")},
	{ID: 115, Name: "probe_read_kernel_str", Args: probeArgs, Impls: onRun("ProbeReadKernelStr")},

	{
		ID: 6, Name: "trace_printk", Impls: onRun("TracePrintk"),
		Args: []Arg{in("format"), sizeArg, ptr("arg1"), ptr("arg2"), ptr("arg3")},
	},
	{
		ID: 177, Name: "trace_vprintk", Effects: FollowsPointers, Impls: onRun("TraceVprintk"),
		Args: []Arg{in("format"), sizeArg, in("args"), sizeArg},
	},
	{
		ID: 165, Name: "snprintf", Effects: FollowsPointers, Impls: mayFault("Snprintf"),
		Args: []Arg{outArg, sizeArg, ptr("format"), in("args"), sizeArg},
	},
	{
		ID: 28, Name: "csum_diff", Impls: onRun("CsumDiff"),
		Args: []Arg{in("from"), sizeArg, in("to"), sizeArg, u32("seed")},
	},
}

var numberArgs = []Arg{in("text"), sizeArg, u64("base"), fixed("number", Out, 8)}

var stringHelpers = []Helper{
	{ID: 182, Name: "strncmp", Args: []Arg{in("text"), sizeArg, ptr("other")}, Impls: mayFault("Strncmp")},
	{ID: 105, Name: "strtol", Args: numberArgs, Impls: onRun("Strtol")},
	{ID: 106, Name: "strtoul", Args: numberArgs, Impls: onRun("Strtoul")},
}
