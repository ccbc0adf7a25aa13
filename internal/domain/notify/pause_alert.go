package notify

import (
	"context"
	"fmt"
	"time"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

const pauseAlertText = `The notification of %q to %s is paused, because its receiver says that it is gone.

Nothing is lost: new records are stored, and their notifications wait.

Correct its URL, or resume it on the console's Notifications page, or run:

    vvv notify resume %s
`

// AlertOfPauses mails the owner once about each notification that is paused.
func (s *Service) AlertOfPauses(ctx context.Context, now time.Time) error {
	if !s.owner.CanMail || s.owner.Email == "" {
		return nil
	}
	backoffs, err := s.repo.Backoffs(ctx)
	if err != nil || backoffs[mailServer].NextTry.After(now) {
		return err
	}
	for id, backoff := range backoffs {
		if !backoff.Paused || backoff.Told || backoff.NextTry.After(now) {
			continue
		}
		claimed, err := s.repo.ClaimPauseAlert(ctx, id, now, now.Add(longestBackoff))
		if err == nil && claimed {
			err = s.alertOfPause(ctx, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) alertOfPause(ctx context.Context, id string) error {
	n, err := s.Notification(ctx, id)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, mailTryTimeout)
	defer cancel()
	if err := s.owner.Mailer.SendLetter(ctx, interfaces.Letter{
		ID:      fmt.Sprintf("paused_%s_%d", n.Backoff.Delivery, n.Backoff.NextTry.Unix()),
		To:      s.owner.Email,
		Subject: "A notification of " + n.Collection + " is paused",
		Text:    fmt.Sprintf(pauseAlertText, n.Collection, n.ShownTarget, n.ID),
	}); err != nil {
		return err
	}
	return s.repo.FinishPauseAlert(ctx, id)
}
