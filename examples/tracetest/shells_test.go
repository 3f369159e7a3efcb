package tracetest

import (
	"encoding/binary"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt/fake"
)

type event struct {
	PID, Server, Generations uint32
	Filename                 [32]byte
}

func TestOnExec(t *testing.T) {
	server := &fake.Task{PID: 80, Comm: "nginx", Parent: &fake.Task{PID: 1, Comm: "init"}}
	worker := &fake.Task{PID: 81, Comm: "php", Parent: server}
	for _, c := range []struct {
		name, filename string
		parent         *fake.Task
		generations    uint32 // 0 for no event
		killed         bool
	}{
		{"a child of the server", "/usr/bin/convert", server, 1, false},
		{"a shell below a worker", "/bin/sh", worker, 2, true},
		{"a shell elsewhere", "/bin/sh", &fake.Task{PID: 22, Comm: "sshd"}, 0, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			k := fake.NewKernel()
			probe, err := newShells(k.Option())
			check(t, err)
			task := &fake.Task{PID: 4242, Comm: "new", Parent: c.parent}
			check(t, k.SetCurrent(task))
			ctx, err := k.Context(probe.Object().Program("on_exec"), fake.Fields{
				"task": task,
				"bprm": &fake.Struct{Type: "linux_binprm", Fields: fake.Fields{"filename": c.filename}},
			})
			check(t, err)

			_, err = probe.OnExec(ctx.Bytes)
			check(t, err)

			var got, want event
			if record, sent := probe.Maps.Events.TryRead(); sent {
				_, err = binary.Decode(record, probe.Object().ByteOrder(), &got)
				check(t, err)
			}
			if c.generations > 0 {
				want = event{PID: 4242, Server: 80, Generations: c.generations}
				copy(want.Filename[:], c.filename)
			}
			if got != want {
				t.Errorf("the event is %+v, want %+v", got, want)
			}
			signals := k.Take().Signals
			if killed := len(signals) == 1 && signals[0] == (fake.Signal{To: task, Number: 9}); killed != c.killed {
				t.Errorf("the signals are %+v", signals)
			}
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
