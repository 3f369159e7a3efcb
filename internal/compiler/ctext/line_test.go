package ctext

import (
	"strings"
	"testing"
)

// spotAt takes a line in which ^ stands before the place.
func spotAt(marked string) Spot {
	return At(strings.Replace(marked, "^", "", 1), strings.Index(marked, "^"))
}

func TestRead(t *testing.T) {
	for line, want := range map[string]string{
		"if (iph->^frag_off & MASK) {":   "frag_off",
		"x = task->^parent->pid;":        "parent",
		"x = ^flow->ports[1];":           "ports_1",
		"x = ^slots[i];":                 "slots_elem",
		"key = ^*real_pos;":              "real_pos_value",
		"len = ^bpf_ntohs(ip->tot_len);": "tot_len",
		"stats->v1 ^+= 1;":               "v1",
		"x = ^max(a->b, c);":             "",
		"x = a->b ^+ c->d;":              "",
		"x = a->b;":                      "",
	} {
		if got := spotAt(line).Read(); got != want {
			t.Errorf("%s reads %q, want %q", line, got, want)
		}
	}
}

func TestWhatIsAssigned(t *testing.T) {
	for line, want := range map[string]string{
		"struct counter *c = ^bpf_map_lookup_elem(&flows, &f);": "c",
		"task = (struct task_struct *)^current();":              "task",
		"ret = ^lookup(ctx,":                                    "ret",
		"flow.src = ip->^daddr; // of the reply":                "src",
		"id = (a << 8) ^| b;":                                   "id",
		"shift = (v > 0xFF) << 3; v ^>>= shift; r |= shift;":    "v",
		"shift = (v > 0xFF) ^<< 3; v >>= shift;":                "shift",
		"id = (a ^<< 8) | b;":                                   "",
		"hash = ^jhash(key) % SIZE;":                            "",
		"total += ^cost(x);":                                    "",
		"x = ok ? a ^+ 1 : b;":                                  "",
		"if (a->^b == c)":                                       "",
	} {
		got, s := "", spotAt(line)
		if s.IsWhole() {
			got, _ = Target(s.Text)
		}
		if got != want {
			t.Errorf("%s gives %q, want %q", line, got, want)
		}
	}
}

func FuzzSpot(f *testing.F) {
	f.Add("a->b[1] += f(x, (y)); c = d | e; // f", 5)
	f.Fuzz(func(_ *testing.T, line string, at int) {
		s := At(line, at)
		s.Read()
		s.IsWhole()
		Target(s.Text)
		Tested(line)
	})
}
