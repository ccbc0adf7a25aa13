package notify

import (
	"context"
	"fmt"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// ownerSwitchID names a notification of no collection, which exists while the server can mail the owner, and holds
// the address. Without it, the query NotificationsOf queues nothing for the owner.
const ownerSwitchID = "owner"

// Owner is this process's settings for mail to the owner.
type Owner struct {
	Email string
	// CanMail says that SMTP is set up.
	CanMail bool
	Mailer  interfaces.Mailer
}

// SwitchOwnerMail turns mail to the owner on or off, as the settings say.
// Only a server calls it, since a command may run with other settings.
func (s *Service) SwitchOwnerMail(ctx context.Context) error {
	all, err := s.repo.Notifications(ctx)
	if err != nil {
		return err
	}
	stored, isOn := findNotification(all, ownerSwitchID)
	wanted := s.owner.CanMail && s.owner.Email != ""
	switch {
	case wanted && stored.Target != s.owner.Email:
		return s.repo.Put(ctx, []interfaces.Notification{
			{ID: ownerSwitchID, Channel: interfaces.ToOwner, Target: s.owner.Email, Created: time.Now()},
		})
	case !wanted && isOn:
		return s.repo.DeleteIfIdle(ctx, ownerSwitchID)
	}
	return nil
}

// TellOwner implements interfaces.NotifyService. What it stores does not depend on the settings.
func (s *Service) TellOwner(ctx context.Context, collections []string) error {
	all, err := s.repo.Notifications(ctx)
	if err != nil {
		return err
	}
	missing := make(map[string]bool, len(collections))
	for _, collection := range collections {
		missing[collection] = true
	}
	for _, n := range all {
		if n.Channel != interfaces.ToOwner || n.ID == ownerSwitchID {
			continue
		}
		if missing[n.Collection] {
			delete(missing, n.Collection)
		} else if err := s.repo.DeleteIfIdle(ctx, n.ID); err != nil {
			return err
		}
	}
	if len(missing) == 0 {
		return nil
	}
	var added []interfaces.Notification
	for collection := range missing {
		// With a fixed ID, two instances that add it at once add one.
		added = append(added, interfaces.Notification{
			ID: interfaces.OwnerMailID(collection), Collection: collection,
			Channel: interfaces.ToOwner, Created: time.Now(),
		})
	}
	return s.repo.Put(ctx, added)
}

func (s *Service) sendToOwner(ctx context.Context, d interfaces.Delivery) error {
	if s.owner.Email == "" {
		return apperr.Errorf(apperr.Invalid, "APP_OWNER_EMAIL is no longer set: add it to .env, and restart vvv")
	}
	d.Notification.Target = s.owner.Email
	return s.senders[interfaces.ByEmail].Send(ctx, d)
}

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
