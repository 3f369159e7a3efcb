package linux

import "fmt"

// SeccompAction names what Linux does for the result of a seccomp filter, such
// as ALLOW or ERRNO(1). An action that it does not know kills the process.
func SeccompAction(ret uint32) string {
	switch data := uint16(ret); ret >> 16 {
	case 0x0000:
		return "KILL_THREAD"
	case 0x0003:
		return fmt.Sprintf("TRAP(%d)", data)
	case 0x0005:
		return fmt.Sprintf("ERRNO(%d)", data)
	case 0x7fc0:
		return "USER_NOTIF"
	case 0x7ff0:
		return fmt.Sprintf("TRACE(%d)", data)
	case 0x7ffc:
		return "LOG"
	case 0x7fff:
		return "ALLOW"
	}
	return "KILL_PROCESS"
}
