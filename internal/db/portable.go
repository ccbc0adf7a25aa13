package db

import (
	"context"
	"database/sql"
	"time"

	"github.com/vvv-forms/vvv/internal/db/generated"
)

// portable respells each query, and binds every string as bytes. As text,
// go-libsql would cut it at a NUL and PostgreSQL would refuse it.
type portable struct {
	generated.DBTX
	engine *Engine
	// transaction, if set, is the context of every query, in place of its own.
	transaction context.Context
}

// within spares database/sql the goroutine with which it watches a context for
// each query, where the driver could not stop the query anyway.
func (p portable) within(ctx context.Context) context.Context {
	if p.transaction != nil {
		ctx = p.transaction
	}
	if p.engine.IgnoresContexts && ctx.Err() == nil {
		return context.Background()
	}
	return ctx
}

func (p portable) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	return p.DBTX.ExecContext(p.within(ctx), p.engine.Respell(query), asBytes(args)...)
}

func (p portable) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return p.DBTX.QueryContext(p.within(ctx), p.engine.Respell(query), asBytes(args)...)
}

func (p portable) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return p.DBTX.QueryRowContext(p.within(ctx), p.engine.Respell(query), asBytes(args)...)
}

func asBytes(args []any) []any {
	for i, arg := range args {
		if s, ok := arg.(string); ok {
			args[i] = []byte(s)
		}
	}
	return args
}

// Micros gives a time as it is stored. The zero time is 0.
func Micros(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMicro()
}

// Time reverses Micros.
func Time(micros int64) time.Time {
	if micros == 0 {
		return time.Time{}
	}
	return time.UnixMicro(micros).UTC()
}
