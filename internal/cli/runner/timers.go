package runner

import (
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// untimedGap is the time that passes after an input that is not from a capture.
const untimedGap = time.Millisecond

// setPauses says how much time passes round each input. A capture whose times
// go back stands still until it has caught up.
func (s *session) setPauses(packets []capture.Packet, inputs []wire.Input) {
	for i, p := range packets {
		switch {
		case s.Capture == "":
			inputs[i].After = untimedGap
		case s.latest.IsZero():
			s.latest = p.Time
		case p.Time.After(s.latest):
			inputs[i].Before, s.latest = p.Time.Sub(s.latest), p.Time
		}
	}
}
