package records

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/mocks"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestAQueueWaitsOutOnlyOneTimeout(t *testing.T) {
	values := make([]string, 3*maxBatch)
	for i := range values {
		values[i] = fmt.Sprint(i)
	}
	outcomes, commits := pushBehindACommit(t, func([]interfaces.Arrival) error {
		time.Sleep(10 * time.Second)
		return context.DeadlineExceeded
	}, values...)
	assert.Equal(t, []int{1}, commits)
	for _, outcome := range outcomes {
		assert.ErrorIs(t, outcome, context.DeadlineExceeded)
	}
}

var (
	ctx     = context.Background()
	errDisk = errors.New("disk failed")
)

func openRepository(t testing.TB) *Repository { return NewRepository(testdb.Open(t)) }

func one(name, value string) formdata.Fields { return formdata.Fields{{Name: name, Value: value}} }

// pushBehindACommit queues the values while the writer is busy, and gives each one's outcome and each commit's size.
func pushBehindACommit(t *testing.T, save func([]interfaces.Arrival) error, values ...string) (outcomes []error, commits []int) {
	synctest.Test(t, func(t *testing.T) {
		repo, busy := mocks.NewRecordSaver(t), make(chan struct{})
		repo.EXPECT().SavePushes(mock.Anything, mock.Anything).RunAndReturn(func(_ context.Context, arrivals []interfaces.Arrival) ([]interfaces.PushResult, error) {
			<-busy
			commits = append(commits, len(arrivals))
			return make([]interfaces.PushResult, len(arrivals)), save(arrivals)
		})
		s := NewWriter(repo)
		defer s.Close()
		outcomes = make([]error, len(values))
		var pushes sync.WaitGroup
		for i, value := range values {
			pushes.Go(func() { _, outcomes[i] = s.Push(ctx, interfaces.Push{Collection: "c", Fields: one("n", value)}) })
			synctest.Wait()
		}
		close(busy)
		pushes.Wait()
	})
	return outcomes, commits
}

func TestWaitingPushesShareOneCommit(t *testing.T) {
	outcomes, commits := pushBehindACommit(t, func([]interfaces.Arrival) error { return nil }, "1", "2", "3", "4")
	assert.Equal(t, make([]error, 4), outcomes)
	assert.Equal(t, []int{1, 3}, commits)
}

func TestOneBadPushDoesNotFailItsNeighbours(t *testing.T) {
	outcomes, _ := pushBehindACommit(t, func(arrivals []interfaces.Arrival) error {
		if slices.ContainsFunc(arrivals, func(a interfaces.Arrival) bool { return a.Fields.Get("n") == "bad" }) {
			return errDisk
		}
		return nil
	}, "1", "2", "bad", "4", "5")
	assert.Equal(t, []error{nil, nil, errDisk, nil, nil}, outcomes)
}

func TestAnOutageFailsABatchAtOnce(t *testing.T) {
	outcomes, commits := pushBehindACommit(t, func([]interfaces.Arrival) error { return errOutage }, "1", "2", "3")
	assert.Equal(t, []error{errOutage, errOutage, errOutage}, outcomes)
	assert.Equal(t, []int{1, 2}, commits)
}

func TestAClosedServiceRefusesPushes(t *testing.T) {
	s := NewWriter(mocks.NewRecordSaver(t))
	s.Close()
	_, err := s.Push(ctx, interfaces.Push{Collection: "c", Fields: one("a", "1")})
	assert.True(t, apperr.Is(err, apperr.Unavailable))
}
