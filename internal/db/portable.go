package db

import (
	"context"
	"database/sql"
	"encoding/binary"
	"strings"
	"sync"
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
	// stored, if set, counts the bytes that statements were given to store.
	stored *int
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

// bounded is within, with a deadline on the wait for a free connection too.
func (p portable) bounded(ctx context.Context) (waiting context.Context, answered func()) {
	ctx = p.within(ctx)
	if _, pooled := p.DBTX.(*sql.DB); !pooled || p.engine.IgnoresContexts {
		return ctx, func() {}
	}
	return untilAnswered(ctx)
}

type backgroundKey struct{}

// InBackground marks reads that can take turns at one connection. A write wakes many jobs at once, and each would
// open one of its own, which SQLite then keeps.
func InBackground(ctx context.Context) context.Context {
	return context.WithValue(ctx, backgroundKey{}, true)
}

func (p portable) reader(ctx context.Context) generated.DBTX {
	if p.DBTX == p.engine.Readers && p.engine.Background != nil && ctx.Value(backgroundKey{}) != nil {
		return p.engine.Background
	}
	return p.DBTX
}

func (p portable) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if p.stored != nil {
		*p.stored += textSize(args)
	}
	query, args = p.engine.spell(query, args)
	return p.DBTX.ExecContext(p.within(ctx), query, args...)
}

func (p portable) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	conn := p.reader(ctx)
	ctx, answered := p.bounded(ctx)
	defer answered()
	query, args = p.engine.spell(query, args)
	return conn.QueryContext(ctx, query, args...)
}

func (p portable) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	conn := p.reader(ctx)
	ctx, answered := p.bounded(ctx)
	defer answered()
	query, args = p.engine.spell(query, args)
	return conn.QueryRowContext(ctx, query, args...)
}

func textSize(args []any) int {
	size := 0
	for _, arg := range args {
		if s, ok := arg.(string); ok {
			size += len(s)
		}
	}
	return size
}

func asBytes(args []any) []any {
	for i, arg := range args {
		if s, ok := arg.(string); ok {
			args[i] = []byte(s)
		}
	}
	return args
}

// Remember makes an Engine's Respell do its work once for each query.
func Remember(respell func(query string) string) func(query string) string {
	var known sync.Map
	return func(query string) string {
		respelt, ok := known.Load(query)
		if !ok {
			respelt = respell(query)
			known.Store(query, respelt)
		}
		return respelt.(string)
	}
}

// listMark begins the list in a generated query. sqlc has no lists that both engines can take.
const listMark = " IN ($"

// List makes one argument of at least one value. It is for a query whose last parameter is written IN ($n).
func List(values []string) string {
	var packed []byte
	for _, value := range values {
		packed = binary.BigEndian.AppendUint32(packed, uint32(len(value)))
		packed = append(packed, value...)
	}
	return string(packed)
}

// spell gives a generated query, and its arguments, as the engine takes them.
func (e *Engine) spell(query string, args []any) (string, []any) {
	args = asBytes(args)
	before, list, hasList := strings.Cut(query, listMark)
	if !hasList {
		return e.Respell(query), args
	}
	_, after, _ := strings.Cut(list, ")")
	others := len(args) - 1
	packed := args[others].([]byte)
	args = args[:others]
	for len(packed) > 0 {
		end := 4 + binary.BigEndian.Uint32(packed)
		args = append(args, packed[4:end])
		packed = packed[end:]
	}
	return e.Respell(before) + " IN " + e.tuples(others, len(args)-others, 1) + e.Respell(after), args
}

// tuples writes rows of placeholders, as in (?,?),(?,?), for the arguments after the first few.
func (e *Engine) tuples(skipped, columns, rows int) string {
	var text strings.Builder
	for row := range rows {
		if row > 0 {
			text.WriteByte(',')
		}
		for column := range columns {
			if column == 0 {
				text.WriteByte('(')
			} else {
				text.WriteByte(',')
			}
			text.WriteString(e.Placeholder(skipped + row*columns + column + 1))
		}
		text.WriteByte(')')
	}
	return text.String()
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
