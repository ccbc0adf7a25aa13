// Package ahead overlaps the making of values with their use.
package ahead

import "iter"

// Of runs seq in a goroutine of its own, which hands over size values at a
// time. The goroutine has ended by the time that the loop does.
func Of[T any](seq iter.Seq2[T, error], size int) iter.Seq2[T, error] {
	type result struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		chunks, stop := make(chan []result, 1), make(chan struct{})
		go func() {
			defer close(chunks)
			chunk := make([]result, 0, size)
			for value, err := range seq {
				select {
				case <-stop:
					return
				default:
				}
				if chunk = append(chunk, result{value, err}); len(chunk) == size {
					chunks <- chunk
					chunk = make([]result, 0, size)
				}
			}
			chunks <- chunk
		}()
		defer func() {
			close(stop)
			for range chunks { //nolint:revive // draining lets the goroutine see stop
			}
		}()
		for chunk := range chunks {
			for _, r := range chunk {
				if !yield(r.value, r.err) {
					return
				}
			}
		}
	}
}
