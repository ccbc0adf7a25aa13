// Package sharedread makes one read for all the requests that are ready to run.
package sharedread

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"
)

const (
	// maxCallers bounds a read, and the wait for it.
	maxCallers = 128
	// timeout stands in for the timeouts of the requests that share a read.
	timeout = 30 * time.Second
)

var errUnfinished = errors.New("the shared read did not finish")

// Group gathers the keys that are asked for at about the same time. Nobody joins a read that has begun, so each
// caller sees all that was committed before its call. That is where singleflight differs.
type Group[K comparable, V any] struct {
	// Read leaves out the keys that have no value. Its keys are all different.
	Read func(ctx context.Context, keys []K) (map[K]V, error)

	mu   sync.Mutex
	next *round[K, V]
}

type round[K comparable, V any] struct {
	keys    []K
	callers int
	done    chan struct{}
	values  map[K]V
	err     error
}

// Get gives a value that other callers may hold too.
func (g *Group[K, V]) Get(ctx context.Context, key K) (value V, found bool, err error) {
	if err := ctx.Err(); err != nil {
		return value, false, err
	}
	r, isFirst := g.join(key)
	if isFirst {
		g.run(ctx, r)
	}
	<-r.done
	value, found = r.values[key]
	return value, found, r.err
}

func (g *Group[K, V]) join(key K) (r *round[K, V], isFirst bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	isFirst = g.next == nil || g.next.callers == maxCallers
	if isFirst {
		g.next = &round[K, V]{done: make(chan struct{}), err: errUnfinished}
	}
	if !slices.Contains(g.next.keys, key) {
		g.next.keys = append(g.next.keys, key)
	}
	g.next.callers++
	return g.next, isFirst
}

func (g *Group[K, V]) run(ctx context.Context, r *round[K, V]) {
	defer close(r.done)
	g.gather(r)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	r.values, r.err = g.Read(ctx, r.keys)
}

// gather lets other goroutines run for as long as they keep joining. A caller who is alone does not wait.
func (g *Group[K, V]) gather(r *round[K, V]) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for before := 0; r.callers > before; {
		before = r.callers
		g.mu.Unlock()
		runtime.Gosched()
		g.mu.Lock()
	}
	if g.next == r {
		g.next = nil
	}
}
