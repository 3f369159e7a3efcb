package kernel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/rlimit"
	"golang.org/x/sys/unix"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// kernelTypes has the types that BPF_PROG_TEST_RUN gives a packet. Raw bytecode
// is called from an XDP program.
var kernelTypes = map[ir.ProgramType]ebpf.ProgramType{
	ir.ProgramRaw:       ebpf.XDP,
	ir.ProgramXDP:       ebpf.XDP,
	ir.ProgramTC:        ebpf.SchedCLS,
	ir.ProgramSocket:    ebpf.SocketFilter,
	ir.ProgramCgroupSKB: ebpf.CGroupSKB,
}

// Load loads the programs of m, which was lifted from obj, to run one of them.
func Load(obj *object.Object, m *ir.Module, chosen *ir.Program, opts Options) (Program, error) {
	switch hostIsBigEndian := binary.NativeEndian.Uint16([]byte{0, 1}) == 1; {
	case chosen.Type.IsClassic():
		return nil, errors.New("the kernel cannot test-run a classic filter: it only takes one that is attached, and verify attaches nothing")
	case obj.BigEndian != hostIsBigEndian:
		return nil, errors.New("the kernel runs only programs in its own byte order, and this one is in the other")
	}
	cpu, err := firstCPU()
	if err != nil {
		return nil, err
	}
	spec, err := collectionSpec(obj, m)
	if err != nil {
		return nil, err
	}
	p := &program{cpu: cpu, compared: opts.Compared, templates: spec.Maps}
	if err := p.adapt(spec, obj, m, opts); err != nil {
		return nil, err
	}
	// Only kernels before 5.11 need this, and without the right loading fails below.
	_ = rlimit.RemoveMemlock()
	if chosen.Type == ir.ProgramRaw {
		p.target, err = newRaw(spec.Programs[chosen.Name].Instructions)
	} else {
		p.target, p.maps, err = loadCollection(spec, chosen.Name)
	}
	if err != nil {
		return nil, loadError(err)
	}
	return p, nil
}

func (p *program) adapt(spec *ebpf.CollectionSpec, obj *object.Object, m *ir.Module, opts Options) error {
	funcs := map[string]*object.Func{}
	for _, f := range obj.Funcs {
		funcs[f.Name] = f
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Programs)) {
		each := spec.Programs[name]
		if err := checkContained(each.Instructions); err != nil {
			return fmt.Errorf("program %s: %w", name, err)
		}
		if err := takeRelocations(each.Instructions, funcs); err != nil {
			return ownLimit(err)
		}
		each.Instructions = p.fixAnswers(each.Instructions)
	}
	if err := adaptMaps(spec, m, opts); err != nil {
		return ownLimit(err)
	}
	if opts.Compared {
		return delayEviction(spec)
	}
	return nil
}

func loadCollection(spec *ebpf.CollectionSpec, name string) (target, map[string]*ebpf.Map, error) {
	all, err := ebpf.NewCollection(spec)
	if err != nil {
		return nil, nil, err
	}
	return &packetTarget{all: all, program: all.Programs[name]}, all.Maps, nil
}

func loadError(err error) error {
	_, byVerifier := errors.AsType[*ebpf.VerifierError](err)
	_, bySystemCall := errors.AsType[unix.Errno](err)
	switch {
	case !byVerifier && errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS):
		return errors.New("the kernel does not let this process load BPF; verify needs root, or CAP_BPF, CAP_NET_ADMIN and CAP_PERFMON")
	case byVerifier:
		return fmt.Errorf("the kernel does not load it: %w", err)
	case bySystemCall:
		return fmt.Errorf("the kernel does not load it as cilium/ebpf gives it; if libbpf loads it, the limit is verify's own: %w", err)
	}
	return ownLimit(err)
}

func ownLimit(err error) error {
	return fmt.Errorf("verify cannot load it, which is a limit of its loader, cilium/ebpf, and says nothing of Linux or libbpf: %w", err)
}

// collectionSpec has only the programs of m, so that no other can fail to load.
func collectionSpec(obj *object.Object, m *ir.Module) (*ebpf.CollectionSpec, error) {
	read := bareSpec
	if obj.ELF != nil {
		read = elfSpec
	}
	spec, err := read(obj)
	if err != nil {
		return nil, err
	}
	wanted := map[string]*ebpf.ProgramSpec{}
	for _, p := range m.Programs {
		wanted[p.Name] = spec.Programs[p.Name]
		if wanted[p.Name] == nil {
			return nil, ownLimit(fmt.Errorf("it finds no program %s", p.Name))
		}
		if err := setType(wanted[p.Name], p); err != nil {
			return nil, err
		}
	}
	spec.Programs = wanted
	maps.DeleteFunc(spec.Maps, func(_ string, each *ebpf.MapSpec) bool { return each.Type == ebpf.StructOpsMap })
	for _, declared := range m.Maps {
		if each := spec.Maps[declared.Name]; each != nil {
			each.MaxEntries = declared.MaxEntries // which may have been changed since it was read
		}
	}
	for _, each := range spec.Maps {
		each.Pinning, each.Extra = ebpf.PinNone, nil
		if each.Type == ebpf.ProgramArray {
			each.Contents = slices.DeleteFunc(each.Contents, func(slot ebpf.MapKV) bool {
				name, _ := slot.Value.(string)
				return wanted[name] == nil
			})
		}
	}
	return spec, nil
}

func elfSpec(obj *object.Object) (*ebpf.CollectionSpec, error) {
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(withoutWeakKconfig(obj)))
	if err != nil {
		return nil, ownLimit(err)
	}
	return spec, nil
}

// setType gives the kernel the type that the translation has, which may come
// from --type or from evidence that cilium/ebpf does not look at.
func setType(spec *ebpf.ProgramSpec, p *ir.Program) error {
	t, ok := kernelTypes[p.Type]
	if p.Type == ir.ProgramOtherSKB {
		t, ok = spec.Type, slices.Contains([]ebpf.ProgramType{ebpf.LWTIn, ebpf.LWTOut, ebpf.LWTXmit}, spec.Type)
	}
	if !ok {
		return fmt.Errorf("program %s is of a type that the kernel cannot test-run on given bytes; verify takes XDP, TC, socket, cgroup_skb and lwt programs, and bare bytecode", p.Name)
	}
	if spec.Type != t {
		spec.Type, spec.AttachType, spec.AttachTo = t, ebpf.AttachNone, ""
	}
	return nil
}
