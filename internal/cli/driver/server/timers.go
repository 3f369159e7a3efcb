package server

import (
	"fmt"
	"time"
)

// pass moves the clock of the program's timers, if it has any.
func (s *server) pass(d time.Duration) error {
	if s.clock == nil {
		return nil
	}
	if err := s.clock.Advance(d); err != nil {
		return fmt.Errorf("in a timer's callback: %w", err)
	}
	return nil
}
