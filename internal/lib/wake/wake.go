// Package wake lets one part of the program tell others that there may be work.
package wake

import "sync"

// Signal wakes all who wait for it. The zero Signal is ready, and a nil one never fires.
type Signal struct {
	mu      sync.Mutex
	waiting chan struct{}
}

// Next gives a channel that the next Fire closes. Take it before looking for work, and none is missed.
func (s *Signal) Next() <-chan struct{} {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting == nil {
		s.waiting = make(chan struct{})
	}
	return s.waiting
}

// Fire never waits.
func (s *Signal) Fire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting != nil {
		close(s.waiting)
		s.waiting = nil
	}
}
