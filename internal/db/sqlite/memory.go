package sqlite

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
static void trim(void) { malloc_trim(0); }
#else
static void trim(void) {}
#endif
*/
import "C"

import (
	"context"
	"database/sql"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// returnAfter lets the databases that rest at about the same time have their memory returned in one go.
const returnAfter = 3 * time.Second

var isReturning atomic.Bool

// rest implements db.Engine's Rest. The connections stay open, since closing one leaks.
func (u *upkeep) rest(ctx context.Context) error {
	if !isReturning.Swap(true) {
		time.AfterFunc(returnAfter, returnMemory)
	}
	for _, pool := range []*sql.DB{u.pools.Readers, u.pools.Background, u.pools.Snapshots, u.pools.Writer} {
		if err := shrink(ctx, pool); err != nil {
			return err
		}
	}
	return nil
}

// returnMemory gives the system what has been freed. An idle process would keep it.
func returnMemory() {
	isReturning.Store(false)
	C.trim()
	debug.FreeOSMemory()
}

func shrink(ctx context.Context, pool *sql.DB) error {
	for range pool.Stats().Idle {
		conn, err := pool.Conn(ctx)
		if err != nil {
			return err
		}
		defer conn.Close() // each is held, so that the next is another
		if _, err := pragma(ctx, conn, "shrink_memory"); err != nil {
			return err
		}
	}
	return nil
}
