package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/mailpage"
)

const (
	invitationLifetime = 7 * day
	resetLifetime      = time.Hour
)

// link lets whoever has its secret set a person's password, once.
type link struct {
	StoredLink
	secret string
}

func newLink(lifetime time.Duration) link {
	secret := rand.Text()
	return link{
		StoredLink: StoredLink{Digest: grant.Digest(secret), Expires: time.Now().Add(lifetime)},
		secret:     secret,
	}
}

// Links writes and mails links. They never go through the queue of deliveries, which would store them.
type Links struct {
	Mailer interfaces.Mailer
	// URL gives the page where a secret is used.
	URL func(secret string) string
}

func (l Links) invite(ctx context.Context, email string, link link) interfaces.Invitation {
	invitation := interfaces.Invitation{Email: email, Link: l.URL(link.secret)}
	if !l.Mailer.CanMail() {
		return invitation
	}
	err := l.mail(ctx, email, link, "You are invited to read your site’s messages",
		"Choose a password to sign in as "+email+". The link works once, and for 7 days.")
	if err != nil {
		invitation.Warnings = []string{"the invitation was not mailed, so send them the link yourself: " + err.Error()}
	}
	invitation.Mailed = err == nil
	return invitation
}

func (l Links) mailReset(ctx context.Context, email string, link link) error {
	return l.mail(ctx, email, link, "Choose a new password",
		"Someone asked to reset the password of "+email+". The link works once, and for an hour.")
}

func (l Links) mail(ctx context.Context, email string, link link, subject, text string) error {
	page := mailpage.Page{
		Title: subject,
		Sections: []mailpage.Section{
			{Text: text, Link: mailpage.Link{Text: "Choose a password", URL: l.URL(link.secret)}},
		},
		Footer: "If you did not expect this mail, ignore it. Nothing changes until the link is used.",
	}
	letter := interfaces.Letter{ID: rand.Text(), To: email, Subject: subject, Text: page.Text(), HTML: page.HTML()}
	if err := l.Mailer.SendLetter(ctx, letter); err != nil {
		// A mail server may quote the link that it refuses.
		return errors.New(strings.ReplaceAll(err.Error(), link.secret, "REDACTED"))
	}
	return nil
}

// StoredLink is what the database has of an invitation or a reset.
type StoredLink struct {
	Digest  string
	Expires time.Time
}
