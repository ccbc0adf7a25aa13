package auth

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
)

const resetQueueLength = 100

// RequestReset implements interfaces.PasswordService.
func (p *Passwords) RequestReset(email string, client netip.Addr) error {
	email, err := parseEmail(email)
	if err != nil {
		return err
	}
	if err := p.guesses.take(resetAllowances(client), time.Now()); err != nil {
		return err
	}
	select {
	case p.resets <- email:
		return nil
	default:
		return apperr.Errorf(apperr.Unavailable, "too many links are waiting to be mailed: try again in a moment")
	}
}

// MailReset waits for one request, and mails its link. While that link is good, the person gets no other.
func (p *Passwords) MailReset(ctx context.Context, _ time.Time) error {
	var email string
	select {
	case email = <-p.resets:
	case <-ctx.Done():
		return ctx.Err()
	}
	link := newLink(resetLifetime)
	if err := p.repo.StartReset(ctx, email, link.StoredLink, time.Now()); apperr.Is(err, apperr.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if err := p.links.mailReset(ctx, email, link); err != nil { // they may then ask again at once
		return errors.Join(err, p.repo.CancelReset(context.WithoutCancel(ctx), link.Digest))
	}
	return nil
}
