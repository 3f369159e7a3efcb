package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
)

// Embedded returns the BPF objects that lie within data, such as those that a
// host executable or an archive holds. They share memory with it.
func Embedded(data []byte) (objects [][]byte) {
	// Telling that a header is false takes a look at up to 65,535 sections.
	const maxFalseHeaders = 256
	for falseHeaders := 0; falseHeaders < maxFalseHeaders; {
		at := bytes.Index(data, []byte(elf.ELFMAG))
		if at < 0 {
			break
		}
		data = data[at:]
		size := 0
		if IsForBPF(data) {
			size = extent(data)
			if size == 0 {
				falseHeaders++
			} else {
				objects = append(objects, data[:size:size])
			}
		}
		data = data[max(size, len(elf.ELFMAG)):]
	}
	return objects
}

// IsForBPF reports whether data starts with the header of an object for BPF.
func IsForBPF(data []byte) bool {
	const typeOffset, machineOffset, headerSize = 16, 18, 64
	if len(data) < headerSize || !Is(data) {
		return false
	}
	order := orderOf(data)
	return elf.Type(order.Uint16(data[typeOffset:])) == elf.ET_REL && elf.Machine(order.Uint16(data[machineOffset:])) == elf.EM_BPF
}

func orderOf(data []byte) binary.ByteOrder {
	if len(data) > elf.EI_DATA && elf.Data(data[elf.EI_DATA]) == elf.ELFDATA2MSB {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// extent returns where the last part of an object ends, or 0 if data does not hold them all.
func extent(data []byte) int {
	var header elf.Header64
	size, _ := binary.Decode(data, orderOf(data), &header) // IsForBPF has seen the whole header
	table, ok := Part(data, header.Shoff, uint64(header.Shnum)*uint64(binary.Size(elf.Section64{})))
	if !ok || len(table) == 0 {
		return 0
	}
	size = max(size, int(header.Shoff)+len(table))
	for _, h := range records[elf.Section64](table, orderOf(data)) {
		if t := elf.SectionType(h.Type); t == elf.SHT_NOBITS || t == elf.SHT_NULL {
			continue
		}
		if _, ok := Part(data, h.Off, h.Size); !ok {
			return 0
		}
		size = max(size, int(h.Off+h.Size))
	}
	return size
}
