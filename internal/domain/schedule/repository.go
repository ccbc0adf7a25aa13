package schedule

import (
	"context"

	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Repository keeps how each task last went, which all instances must know.
type Repository struct{ DB *db.DB }

func (r Repository) task(ctx context.Context, task interfaces.Task) (interfaces.TaskState, error) {
	state, err := readTask(ctx, r.DB.Read, task)
	return state, db.ReadError(err)
}

func readTask(ctx context.Context, q *generated.Queries, task interfaces.Task) (interfaces.TaskState, error) {
	rows, err := q.Task(ctx, string(task))
	if err != nil || len(rows) == 0 {
		return interfaces.TaskState{}, err
	}
	row := rows[0]
	return interfaces.TaskState{
		Target: row.Target, Succeeded: db.Time(row.Succeeded), Failed: db.Time(row.Failed), Reason: row.Reason,
		Told: db.Time(row.Told), ClaimedUntil: db.Time(row.ClaimedUntil),
	}, nil
}

// changeTask reads and writes in one transaction.
func (r Repository) changeTask(ctx context.Context, task interfaces.Task, change func(*interfaces.TaskState)) error {
	return r.DB.Write(ctx, func(q *generated.Queries) error {
		state, err := readTask(ctx, q, task)
		if err != nil {
			return err
		}
		change(&state)
		return q.PutTask(ctx, generated.PutTaskParams{
			Name: string(task), Target: state.Target, ClaimedUntil: db.Micros(state.ClaimedUntil),
			Succeeded: db.Micros(state.Succeeded), Failed: db.Micros(state.Failed), Reason: state.Reason,
			Told: db.Micros(state.Told),
		})
	})
}

// wake has the jobs that follow writes look for work.
func (r Repository) wake() { r.DB.Written.Fire() }
