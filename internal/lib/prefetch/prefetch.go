// Package prefetch overlaps the making of values with their use.
package prefetch

import "iter"

// Chunk is about how many bytes of values are handed over at a time.
const Chunk = 64 << 10

// Each is Of for large values, which are handed over one at a time.
func Each[T any](seq iter.Seq2[T, error]) iter.Seq2[T, error] {
	return Of(seq, func(T) int { return Chunk })
}

// Of runs seq in a goroutine of its own, at most three chunks ahead of the
// loop. The goroutine has ended by the time that the loop does, and its panic is the loop's.
func Of[T any](seq iter.Seq2[T, error], size func(T) int) iter.Seq2[T, error] {
	type result struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		chunks := make(chan []result, 1)
		stop := make(chan struct{})
		var panicked any
		go func() {
			defer func() {
				panicked = recover()
				close(chunks)
			}()
			var chunk []result
			held := 0
			for value, err := range seq {
				select {
				case <-stop:
					return
				default:
				}
				chunk = append(chunk, result{value: value, err: err})
				held += size(value) + 64
				if held >= Chunk {
					chunks <- chunk
					chunk = make([]result, 0, len(chunk))
					held = 0
				}
			}
			chunks <- chunk
		}()
		defer func() {
			close(stop)
			for range chunks { // so that the goroutine gets to see stop
			}
			if panicked != nil {
				panic(panicked)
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
