package rt

// spinLocks are the real locks behind each struct bpf_spin_lock, whose four
// bytes are never touched: a program can overwrite those, and so cannot block
// others with them. A run holds at most one, so that there is no deadlock, and
// gives it up before it calls the host. Linux refuses programs that would notice.
var spinLocks mutexes

// SpinLock is bpf_spin_lock. It is for generated code.
func SpinLock(run *Run, lock []byte) {
	run.unlock()
	mu := spinLocks.of(lock)
	mu.Lock()
	run.lock = mu
}

// SpinUnlock is bpf_spin_unlock. It releases whichever lock the run holds.
// It is for generated code.
func SpinUnlock(run *Run) { run.unlock() }

func (r *Run) unlock() {
	if r.lock != nil {
		r.lock.Unlock()
		r.lock = nil
	}
}
