package kernel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/btf"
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
// targetBTF is the path of the types for CO-RE, or empty for the object's own.
func Load(obj *object.Object, m *ir.Module, chosen *ir.Program, targetBTF string) (Program, error) {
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
	p := &program{cpu: cpu}
	for _, name := range slices.Sorted(maps.Keys(spec.Programs)) {
		code := spec.Programs[name].Instructions
		if err := checkContained(code); err != nil {
			return nil, fmt.Errorf("program %s: %w", name, err)
		}
		p.fixed = append(p.fixed, fixAnswers(code, cpu)...)
	}

	// Only kernels before 5.11 need this, and without the right loading fails below.
	_ = rlimit.RemoveMemlock()
	if chosen.Type == ir.ProgramRaw {
		p.target, err = newRaw(spec.Programs[chosen.Name].Instructions)
	} else {
		p.target, p.maps, err = loadCollection(spec, chosen.Name, targetBTF)
	}
	if err != nil {
		return nil, loadError(err)
	}
	return p, nil
}

func loadCollection(spec *ebpf.CollectionSpec, name, targetBTF string) (target, map[string]*ebpf.Map, error) {
	opts := ebpf.ProgramOptions{KernelTypes: spec.Types}
	if targetBTF != "" {
		var err error
		if opts.KernelTypes, err = btf.LoadSpec(targetBTF); err != nil {
			return nil, nil, err
		}
	}
	all, err := ebpf.NewCollectionWithOptions(spec, ebpf.CollectionOptions{Programs: opts})
	if err != nil {
		return nil, nil, err
	}
	return &packetTarget{all, all.Programs[name]}, all.Maps, nil
}

func loadError(err error) error {
	if _, refused := errors.AsType[*ebpf.VerifierError](err); !refused && errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) {
		return errors.New("the kernel does not let this process load BPF; verify needs root, or CAP_BPF, CAP_NET_ADMIN and CAP_PERFMON")
	}
	return fmt.Errorf("the kernel does not load it: %w", err)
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
		if wanted[p.Name] = spec.Programs[p.Name]; wanted[p.Name] == nil {
			return nil, fmt.Errorf("cilium/ebpf, which loads the object into the kernel, finds no program %s in it", p.Name)
		}
		if err := setType(wanted[p.Name], p); err != nil {
			return nil, err
		}
	}
	spec.Programs = wanted
	maps.DeleteFunc(spec.Maps, func(_ string, each *ebpf.MapSpec) bool { return each.Type == ebpf.StructOpsMap })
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
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(obj.ELF))
	if err != nil {
		return nil, fmt.Errorf("cilium/ebpf, which loads the object into the kernel, cannot read it: %w", err)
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
