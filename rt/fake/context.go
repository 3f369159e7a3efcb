package fake

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// maxArgs is the most arguments that a traced function has.
const maxArgs = 12

// Context is the context of a program that takes no packet. Pass Bytes to the
// program's method, or call Run. All start as CPU 0, so that one probe finds the
// per-CPU values of another; use SetCPU for those that run at the same time.
type Context struct {
	*rt.Bytes
	AttachCookie uint64 // for bpf_get_attach_cookie
	FuncIP       uint64 // for bpf_get_func_ip
	Retval       int32  // of a cgroup hook, for bpf_get_retval and bpf_set_retval

	program *rt.Program
	layout  layout
	args    int // how many the traced function has
	socket  *socket
}

// hook is what a section's name says of a context.
type hook struct {
	words      bool // it is an array of arguments
	registers  bool // it is a struct pt_regs
	tracepoint bool
	user       bool // its pointers lead into a process
	returns    bool // it has the traced function's result
}

func hookOf(section string) hook {
	kind, event, _ := strings.Cut(strings.TrimPrefix(section, "?"), "/")
	kind, _, _ = strings.Cut(kind, ".")
	among := func(kinds string) bool { return slices.Contains(strings.Fields(kinds), kind) }
	return hook{
		words:      among("raw_tracepoint raw_tp tp_btf fentry fexit fsession fmod_ret lsm lsm_cgroup struct_ops"),
		registers:  among("kprobe kretprobe uprobe uretprobe ksyscall kretsyscall usdt"),
		tracepoint: among("tracepoint tp"),
		user:       among("uprobe uretprobe ksyscall usdt") || strings.HasPrefix(event, "syscalls/"),
		returns:    among("kretprobe uretprobe kretsyscall fexit fmod_ret"),
	}
}

// Context makes a context for a program that takes no packet, and whose object
// has the kernel's option. Besides the members of its struct, fields can name:
//
//	"args[N]"   an argument of the traced function, wherever the hook has it
//	"ret"       its result; for fexit, give the last argument too, or have DWARF
//	"prev"      an argument by its name in BPF_PROG or BPF_KPROBE, if the object has DWARF
//	"filename"  the text of a tracepoint's __data_loc_filename
//	"sk"        the *Socket of a socket hook, whose addresses also fill the context
//
// Ports are plain numbers, in whichever byte order the program sees them. Where
// a pointer such as "data" or "optval" gets bytes, its "_end" follows.
func (k *Kernel) Context(program *rt.Program, fields Fields) (*Context, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case program == nil:
		return nil, fmt.Errorf("the object has no such program: %w", rt.ErrInvalid)
	case program.Type() != rt.ProgramOther && program.Type() != rt.ProgramBytes:
		return nil, fmt.Errorf("program %s takes a packet: %w", program.Name(), rt.ErrInvalid)
	case !slices.Contains(k.objects, program.Object()):
		return nil, fmt.Errorf("the object of program %s was made without the kernel's option: %w", program.Name(), rt.ErrInvalid)
	}
	b := contextBuilder{placer: k.newPlacer(), hook: hookOf(program.Section())}
	b.Context = &Context{Bytes: rt.NewBytes(), program: program, socket: k.packets}
	b.layout = layoutOf(program.Object(), b.types())
	k.current = b.task(k.currentTask)
	b.user = b.hook.user
	data := b.render(fields)
	if b.err != nil {
		return nil, fmt.Errorf("context of %s: %w", program.Name(), b.err)
	}
	b.Reset(data)
	if err := b.SetCPU(0); err != nil {
		return nil, err
	}
	k.contexts[b.Bytes] = b.Context
	return b.Context, nil
}

// Run runs the program on the context.
func (c *Context) Run() (uint64, error) { return c.program.Run(c.Bytes) }

// Get returns the number in a member, which the program may have written.
func (c *Context) Get(path string) (uint64, error) {
	number, err := c.layout.readInteger(c.Data(), path)
	return c.convertPort(path, number), err
}

// GetIP is Get for an IPv4 or IPv6 address.
func (c *Context) GetIP(path string) (netip.Addr, error) {
	data, _, err := c.layout.field(c.Data(), path)
	ip, ok := netip.AddrFromSlice(data)
	if err == nil && !ok {
		err = fmt.Errorf("%s has %d bytes, and is no IP address", path, len(data))
	}
	return ip, err
}

// convertPort goes between a port and what a program reads, where a __u32 holds it in network order.
func (c *Context) convertPort(path string, number uint64) uint64 {
	switch context := c.layout.types[0]; {
	case c.layout.object.ByteOrder() == binary.BigEndian:
	case path == "user_port" && context == "bpf_sock_addr" && number <= 0xffff:
		return uint64(bits.ReverseBytes16(uint16(number)))
	case path == "remote_port" && (context == "bpf_sock_ops" || context == "sk_msg_md") && number <= 0xffff_ffff:
		return uint64(bits.ReverseBytes32(uint32(number)))
	}
	return number
}

type contextBuilder struct {
	*placer
	*Context
	hook hook
}

// types returns the structs that the context is, the best known first.
func (b contextBuilder) types() (types []string) {
	declared := b.program.ContextStruct()
	if declared != "" {
		types = append(types, declared)
	}
	section := b.program.Section()
	switch {
	case b.hook.tracepoint && strings.Contains(section, "syscalls/"):
		return append(types, syscallEvent)
	case b.hook.tracepoint:
		return append(types, "trace_event_raw_"+section[strings.LastIndexByte(section, '/')+1:])
	case b.hook.registers && declared == "user_pt_regs": // arm64
		return types
	case b.hook.registers:
		return append(types, "user_pt_regs", x86Registers)
	case b.hook.words || declared == "":
		return append(types, wordArray)
	}
	return types
}

func (b contextBuilder) render(fields Fields) []byte {
	// Programs often cast a tracepoint's context to a longer struct than they declare.
	const leastTracepoint = 256
	least := 0
	if b.hook.tracepoint {
		least = leastTracepoint
	}
	fields = maps.Clone(fields)
	members := b.own(b.defaults(fields))
	texts := b.takeTexts(fields)
	members = append(members, b.given(b.Context, b.layout.types, "", b.located(fields))...)
	for i, m := range members {
		members[i].number = b.convertPort(m.path, m.number)
		if end := b.endOf(m, fields[m.path]); end != nil {
			members = append(members, *end)
		}
	}
	return b.appendTexts(b.layout.render(members, least), texts)
}

// defaults returns what Linux always provides. It takes "sk" out of fields.
func (b contextBuilder) defaults(fields Fields) Fields {
	context, own := b.layout.types[0], Fields{}
	if strings.HasPrefix(context, "bpf_iter__") {
		own["meta"] = b.build(part{b.Kernel, "meta"}, "bpf_iter_meta", Fields{"seq": b.build(part{b.Kernel, "seq"}, "seq_file", nil)})
		own["task"] = b.current.node
	}
	if !slices.Contains([]string{socketView, "bpf_sock_addr", "bpf_sock_ops", "bpf_sockopt", "sk_msg_md", "sk_reuseport_md"}, context) {
		return own
	}
	if s, ok := fields["sk"].(*Socket); ok && s != nil {
		b.Context.socket = b.placer.socket(s)
		delete(fields, "sk")
	}
	s := b.Context.socket
	if context == socketView {
		return s.viewFields()
	}
	own = s.contextFields()
	own["sk"] = s.view
	return own
}

const dataLoc = "__data_loc_"

// takeTexts removes the fields that are a tracepoint's strings of variable length.
func (b contextBuilder) takeTexts(fields Fields) map[string]string {
	texts := map[string]string{}
	for name, v := range fields {
		path := dataLoc + strings.TrimPrefix(name, dataLoc)
		if text, ok := v.(string); ok && len(b.layout.find(path)) > 0 {
			texts[path] = text
			delete(fields, name)
		}
	}
	return texts
}

// appendTexts puts each text behind the struct, and its length and offset into its member.
func (b contextBuilder) appendTexts(image []byte, texts map[string]string) []byte {
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		text := texts[path] + "\x00"
		member, f, err := b.layout.field(image, path)
		if err != nil || len(image)+len(text) > 0xffff {
			b.failf("the text of %s does not fit a tracepoint's record", path)
			return image
		}
		b.layout.write(member, f, value{number: uint64(len(text)<<16 | len(image))})
		image = append(image, text...)
	}
	return image
}

// endOf returns the member that marks the end of the memory which m points to, or nil.
func (b contextBuilder) endOf(m member, v any) *member {
	length := len(m.data)
	if buffer, ok := v.(*Buffer); ok && buffer != nil {
		length = len(buffer.Data)
	}
	if length == 0 || m.isIP {
		return nil
	}
	return &member{m.path + "_end", value{number: m.number + uint64(length)}}
}

// located returns fields with each argument and result under the name of its member.
func (b contextBuilder) located(fields Fields) Fields {
	names := b.program.Args()
	b.args = len(names)
	if b.hook.returns && b.args > 0 && (b.hook.registers || strings.HasPrefix(names[b.args-1], "ret")) {
		b.args--
	}
	for name := range fields {
		if i, ok := argIndex(name); ok {
			b.args = max(b.args, i+1)
		}
	}
	members := Fields{}
	for name, v := range fields {
		i, isArg := argIndex(name)
		if at := slices.Index(names, name); at >= 0 {
			i, isArg = at, true
		}
		switch {
		case b.hook.registers && (name == "ret" || isArg && b.hook.returns):
			name = b.firstKnown(name, "regs[0]", "ax")
		case b.hook.registers && isArg:
			name = b.argRegister(name, i, v, members)
		case b.hook.words && isArg:
			name = fmt.Sprintf("args[%d]", i)
		case b.hook.words && name == "ret":
			name = fmt.Sprintf("args[%d]", b.args)
		}
		members[name] = v
	}
	return members
}

func argIndex(name string) (int, bool) {
	digits, ok := strings.CutPrefix(strings.TrimSuffix(name, "]"), "args[")
	i, err := strconv.Atoi(digits)
	return i, ok && err == nil && i >= 0 && i <= maxArgs
}

// argRegister names the register of argument i. A system call has its fourth in r10.
func (b contextBuilder) argRegister(name string, i int, v any, members Fields) string {
	x86 := []string{"di", "si", "dx", "cx", "r8", "r9"}
	register := b.firstKnown("", fmt.Sprintf("regs[%d]", i))
	switch {
	case register != "":
		return register
	case i >= len(x86):
		return name
	case x86[i] == "cx" && strings.Contains(b.program.Section(), "syscall"):
		members["r10"] = v
	}
	return x86[i]
}

func (b contextBuilder) firstKnown(otherwise string, paths ...string) string {
	for _, path := range paths {
		if len(b.layout.find(path)) > 0 {
			return path
		}
	}
	return otherwise
}
