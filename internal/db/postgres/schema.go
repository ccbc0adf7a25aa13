package postgres

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/vvv-forms/vvv/internal/db"
)

// tableUse finds each table of a query. The queries write their keywords in capitals, and join only with JOIN.
var tableUse = regexp.MustCompile(`\b(FROM|JOIN|INTO|UPDATE)(\s+)([a-z_]+)`)

// confine keeps an engine to a schema, whose name needs no escaping. Nothing is set on a connection, which a pooler
// or another site has next: each transaction chooses the schema, and each query names it.
func confine(engine *db.Engine, schema string) {
	quoted := `"` + schema + `"`
	choose := ";SET LOCAL search_path = " + quoted
	engine.BeginWrite = beginWrite + choose + ";" + lockSchema
	engine.BeginSnapshot = beginSnapshot + choose
	engine.Respell = db.Remember(func(query string) string {
		return tableUse.ReplaceAllString(query, "${1}${2}"+quoted+".${3}")
	})
	named := strings.NewReplacer("current_schema()", "'"+schema+"'::name")
	engine.ListTables, engine.ListReaders = named.Replace(listTables), named.Replace(listReaders)

	pool := engine.Readers
	engine.MakeSchema = func(ctx context.Context) error {
		var exists bool
		const ask = "SELECT EXISTS (SELECT 1 FROM pg_namespace WHERE nspname = $1)"
		if err := pool.QueryRowContext(ctx, ask, schema).Scan(&exists); err != nil || exists {
			return err
		}
		if _, err := pool.ExecContext(ctx, "CREATE SCHEMA "+quoted); err != nil {
			return fmt.Errorf("vvv cannot make the site's schema. Have the database's owner run "+
				"`GRANT CREATE ON DATABASE your_database TO your_user`: %w", err)
		}
		return nil
	}
}
