// Package ahead overlaps the making of values with their use.
package ahead

import "iter"

// Of runs seq in a goroutine of its own, up to size values ahead of the loop.
// The goroutine has ended by the time that the loop does.
func Of[T any](seq iter.Seq2[T, error], size int) iter.Seq2[T, error] {
	type result struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		results, stop := make(chan result, size), make(chan struct{})
		go func() {
			defer close(results)
			for value, err := range seq {
				select {
				case <-stop:
					return
				default:
					results <- result{value, err}
				}
			}
		}()
		defer func() {
			close(stop)
			for range results { //nolint:revive // draining lets the goroutine see stop
			}
		}()
		for r := range results {
			if !yield(r.value, r.err) {
				return
			}
		}
	}
}
