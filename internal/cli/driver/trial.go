package driver

import "github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"

// Try returns an outcome for each trial.
func (d *Driver) Try(trials []wire.Trial) ([]wire.Outcome, error) {
	response, err := d.ask(wire.Request{Trials: trials})
	return response.Outcomes, err
}
