package postgres

import (
	"context"
	"database/sql"
	"strconv"

	"github.com/vvv-forms/vvv/internal/db"
)

// The advisory lock makes one writer of all instances, as SQLite has. It is
// released only after the commit shows, so numbers never appear out of order.
// The timeout frees it from an instance that has frozen or is cut off. No
// setting of the server's may acknowledge a commit before it is on disk.
//
// The transaction takes its ID once it has the lock, so two writes whose IDs are
// neighbours had none between them. The start time keeps two servers' IDs apart.
const beginWrite = `BEGIN ISOLATION LEVEL READ COMMITTED;
	SET LOCAL idle_in_transaction_session_timeout = '10s';
	SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
	SELECT pg_advisory_xact_lock(7763574, hashtext(current_schema()));
	SELECT txid_current() + CAST(extract(epoch FROM pg_postmaster_start_time()) * 1000000 AS BIGINT)`

// begin runs beginWrite and keeps its last result, which database/sql would need another round trip for.
func (c *conn) begin(ctx context.Context) error {
	return c.await(ctx, db.Patience(ctx), func() error {
		results, err := c.Conn.Conn().PgConn().Exec(ctx, beginWrite).ReadAll()
		if err != nil {
			return err
		}
		c.writeNumber, err = strconv.ParseInt(string(results[len(results)-1].Rows[0][0]), 10, 64)
		return err
	})
}

// foreignWrites implements db.Engine's ForeignWrites. It counts the writes to the server's other databases too.
func foreignWrites(_ context.Context, writer *sql.Conn, own int64) (foreign int64, err error) {
	err = writer.Raw(func(driverConn any) error {
		foreign = driverConn.(*conn).writeNumber - own
		return nil
	})
	return foreign, err
}
