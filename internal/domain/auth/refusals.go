package auth

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/wake"
)

// Strangers cause refusals, so they are bounded. Each sender has its own
// share, so that a bot with no key cannot push out those of a real form.
const (
	refusalsPerSender  = 20
	maxUnsavedRefusals = 1000
	keepRefusals       = 30 * day
)

// Refusals implements interfaces.RefusalService.
type Refusals struct {
	token *Token
	repo  *Repository

	// Noted fires when there is something to Flush.
	Noted wake.Signal
	// flushing is held from taking the unsaved refusals until they are stored.
	flushing sync.Mutex
	mu       sync.Mutex
	unsaved  map[refusalID]interfaces.Refusal
}

// refusalID has a digest for the credential, which may be the owner's token, mistyped.
type refusalID struct{ digest, page, reason string }

var _ interfaces.RefusalService = (*Refusals)(nil)

// NewRefusals makes a Refusals. Its owner calls Flush now and then, and at the end.
func NewRefusals(token *Token, repo *Repository) *Refusals {
	return &Refusals{token: token, repo: repo, unsaved: map[refusalID]interfaces.Refusal{}}
}

// Note implements interfaces.RefusalService.
func (s *Refusals) Note(credential, page, reason string) {
	page = grant.HideAccessTokens(page, "REDACTED")
	reason = grant.HideAccessTokens(reason, "REDACTED")
	refusal := interfaces.Refusal{
		Page: fmt.Sprintf("%.200s", page), Reason: fmt.Sprintf("%.400s", reason), Times: 1, Latest: s.token.now(),
	}
	s.add(refusalID{digest: grant.Digest(credential), page: refusal.Page, reason: refusal.Reason}, refusal)
}

func (s *Refusals) add(id refusalID, refusal interfaces.Refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	earlier, known := s.unsaved[id]
	if known || len(s.unsaved) < maxUnsavedRefusals {
		refusal.Times += earlier.Times
		s.unsaved[id] = refusal
		s.Noted.Fire()
	}
}

// Flush stores what has been noted. If it fails, the next one has that too.
func (s *Refusals) Flush(ctx context.Context) error {
	s.flushing.Lock()
	defer s.flushing.Unlock()
	s.mu.Lock()
	noted := maps.Clone(s.unsaved)
	clear(s.unsaved)
	s.mu.Unlock()
	if len(noted) == 0 {
		return nil
	}
	err := s.save(ctx, noted)
	if err != nil {
		for id, refusal := range noted {
			s.add(id, refusal)
		}
	}
	return err
}

func (s *Refusals) save(ctx context.Context, noted map[refusalID]interfaces.Refusal) error {
	names, err := s.repo.KeyNames(ctx)
	if err != nil {
		return err
	}
	names[grant.Digest("")] = interfaces.KeyName{Name: interfaces.SenderNoKey}
	names[string(s.token.digest[:])] = interfaces.KeyName{Name: interfaces.SenderOwner}
	var refusals []interfaces.Refusal
	for id, refusal := range noted {
		key, known := names[id.digest]
		switch {
		case !known:
			refusal.Sender = interfaces.SenderUnknownKey
		case key.Revoked:
			refusal.Sender = key.Name + interfaces.RevokedMark
		default:
			refusal.Sender = key.Name
		}
		refusals = append(refusals, refusal)
	}
	slices.SortFunc(refusals, func(a, b interfaces.Refusal) int { return a.Latest.Compare(b.Latest) })
	return s.repo.AddRefusals(ctx, refusals, refusalsPerSender)
}

// Refusals implements interfaces.RefusalService.
func (s *Refusals) Refusals(ctx context.Context) ([]interfaces.Refusal, error) {
	// The owner may have just tried the form, but must see the page even while nothing can be written.
	flushed := make(chan struct{})
	go func() {
		_ = s.Flush(context.WithoutCancel(ctx)) // the regular flush reports a failure
		close(flushed)
	}()
	select {
	case <-flushed:
	case <-time.After(time.Second):
	}
	return s.repo.Refusals(ctx)
}

// Prune forgets old refusals.
func (s *Refusals) Prune(ctx context.Context, now time.Time) error {
	return s.repo.PruneRefusals(ctx, now.Add(-keepRefusals))
}
