package rt

import "iter"

// redirectMap is a devmap, devmap hash, cpumap or xskmap. The host fills it
// with numbers of its own choosing, which stand for devices, queue sizes or
// sockets; programs only look them up and redirect to them.
type redirectMap struct {
	mapBase
	targets *Hash
}

const maxCPUMapQueue = 16384

// NewDevMap makes an empty BPF_MAP_TYPE_DEVMAP, whose values start with an interface index.
func NewDevMap(spec MapSpec) (RawMap, error) { return newRedirectMap(spec, MapDevMap) }

// NewDevMapHash makes an empty BPF_MAP_TYPE_DEVMAP_HASH, whose values start with an interface index.
func NewDevMapHash(spec MapSpec) (RawMap, error) { return newRedirectMap(spec, MapDevMapHash) }

// NewCPUMap makes an empty BPF_MAP_TYPE_CPUMAP, whose values start with a queue size.
func NewCPUMap(spec MapSpec) (RawMap, error) { return newRedirectMap(spec, MapCPUMap) }

// NewXSKMap makes an empty BPF_MAP_TYPE_XSKMAP. Programs read a value as the socket's queue_id.
func NewXSKMap(spec MapSpec) (RawMap, error) { return newRedirectMap(spec, MapXSKMap) }

func newRedirectMap(spec MapSpec, kind MapKind) (RawMap, error) {
	spec.HasSpinLock = false
	r := &redirectMap{mapBase: newMapBase(spec, kind), targets: new(Hash)}
	if err := r.checkSpec(indexKey, sizeRange{4, 8}); err != nil {
		return nil, err
	}
	if err := r.targets.init(spec, MapHash, anyValue); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *redirectMap) outOfRange(key []byte) bool {
	return r.spec.Kind != MapDevMapHash && r.readUint32(key) >= r.spec.MaxEntries
}

func (r *redirectMap) Get(key []byte) ([]byte, error) { return r.targets.Get(key) }
func (r *redirectMap) All() iter.Seq2[[]byte, []byte] { return r.targets.All() }

func (r *redirectMap) Put(key, value []byte, flags uint64) error {
	if err := r.checkPut(key, flags, value); err != nil {
		return err
	}
	kind, target := r.spec.Kind, r.readUint32(value)
	switch {
	case flags > UpdateExist, kind == MapDevMapHash && target == 0:
		return ErrInvalid
	case r.outOfRange(key):
		return ErrMapFull
	case kind == MapXSKMap:
		return r.targets.Put(key, value, flags)
	case kind == MapDevMapHash: // Linux lets UpdateExist create an entry here
		return r.targets.Put(key, value, flags&UpdateNoExist)
	case flags == UpdateNoExist:
		return ErrKeyExist
	case kind == MapCPUMap && target > maxCPUMapQueue:
		return Errno(eOVERFLOW)
	case target == 0:
		return r.Remove(key)
	}
	return r.targets.Put(key, value, UpdateAny)
}

func (r *redirectMap) Remove(key []byte) error {
	if err := r.checkKey(key); err != nil {
		return err
	}
	if r.outOfRange(key) {
		return ErrInvalid
	}
	if result := r.targets.Delete(key); r.spec.Kind == MapDevMapHash {
		return hostError(result)
	}
	return nil
}

func (r *redirectMap) lookup(_ int, key []byte) []byte { return r.targets.Lookup(key) }
