package records

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestAPushSeesEveryWriteBeforeIt(t *testing.T) {
	for _, writer := range []string{"this process", "another process"} {
		t.Run(writer, func(t *testing.T) {
			url := testdb.URL(t)
			repo := NewRepository(testdb.OpenURL(t, url))
			other := NewRepository(repo.db)
			if writer == "another process" {
				other = NewRepository(testdb.OpenURL(t, url))
			}
			pushes := 0
			push := func(repo *Repository, times int) {
				for range times {
					pushes++
					save(t, repo, sent{value: fmt.Sprint(pushes)}.arrival(interfaces.Push{Collection: "c"}))
				}
			}
			push(repo, 3)
			push(other, 1)
			push(repo, 2)
			require.NoError(t, other.Configure(ctx, "c", interfaces.CollectionChange{Moderate: new(true)}))
			push(repo, 2)
			require.NoError(t, other.db.Write(ctx, func(q *generated.Queries) error {
				return q.InsertNotification(ctx, generated.InsertNotificationParams{ID: "n", Collection: "c"})
			}))
			push(repo, 2)

			c, err := repo.Collection(ctx, "c")
			require.NoError(t, err)
			assert.Equal(t, []int64{10, 10, 4}, []int64{c.Records, c.LastSeq, c.Unapproved})
			seqs, err := repo.Seqs(ctx, "c", 0, 99)
			require.NoError(t, err)
			assert.Equal(t, []int64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, seqs)
			due, err := repo.q.DueDeliveries(ctx, "n", db.Micros(noon.Add(day)), 10)
			require.NoError(t, err)
			assert.Len(t, due, 2)
		})
	}
}
