package auth

import (
	"context"
	"crypto/hmac"
	"errors"
	"net/netip"
	"time"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// A password's length, in characters, is its only rule.
const (
	minPassword = 8
	maxPassword = 1000
)

var (
	errWrongPassword = apperr.Errorf(apperr.Unauthorized, "the email address or the password is wrong")
	errDeadLink      = apperr.Errorf(apperr.Gone, "this link has been used, or has expired")
)

// Passwords implements interfaces.PasswordService.
type Passwords struct {
	repo    *Repository
	signIns *SignIns
	links   *Links
	guesses *guesses
	// Those with a link or a known browser have their own queue, which strangers cannot fill.
	strangers, known hashQueue
	// resets has the addresses that wait for QueueReset.
	resets chan string
}

var _ interfaces.PasswordService = (*Passwords)(nil)

// NewPasswords makes a Passwords.
func NewPasswords(repo *Repository, signIns *SignIns, links *Links, worker *HashWorker) *Passwords {
	return &Passwords{
		repo: repo, signIns: signIns, links: links, guesses: newGuesses(),
		strangers: worker.newQueue(), known: worker.newQueue(), resets: make(chan string, resetQueueLength),
	}
}

// SignIn implements interfaces.PasswordService.
func (p *Passwords) SignIn(ctx context.Context, try interfaces.PasswordTry) (interfaces.SignIn, error) {
	person, err := p.check(ctx, try)
	if err != nil {
		return interfaces.SignIn{}, err
	}
	return p.signIns.start(ctx, person, "signed in with a password", try.Client)
}

// check gives the person whose password it is. It does the same work for an address that is nobody's.
func (p *Passwords) check(ctx context.Context, try interfaces.PasswordTry) (interfaces.Person, error) {
	email, err := parseEmail(try.Email)
	if err != nil {
		return interfaces.Person{}, errWrongPassword
	}
	queue := p.strangers
	allowances := strangerAllowances(email, try.Client)
	if hmac.Equal([]byte(try.BrowserMark), []byte(p.signIns.browserMark(email))) {
		queue = p.known
		allowances = knownBrowserAllowances(email)
	}
	if err := p.guesses.take(allowances, time.Now()); err != nil {
		return interfaces.Person{}, err
	}
	person, err := p.repo.Person(ctx, email)
	isRight := false
	if err == nil || apperr.Is(err, apperr.NotFound) {
		isRight, err = queue.matches(ctx, try.Password, person.PasswordHash)
	}
	if err == nil && !isRight {
		return interfaces.Person{}, errWrongPassword
	}
	p.guesses.giveBack(allowances)
	return person, err
}

// ChangePassword implements interfaces.PasswordService.
func (p *Passwords) ChangePassword(
	ctx context.Context, current interfaces.PasswordTry, password string,
) (interfaces.SignIn, error) {
	if err := checkLength(password); err != nil {
		return interfaces.SignIn{}, err
	}
	person, err := p.check(ctx, current)
	if apperr.Is(err, apperr.Unauthorized) {
		return interfaces.SignIn{}, apperr.Errorf(apperr.Invalid, "that is not your current password")
	} else if err != nil {
		return interfaces.SignIn{}, err
	}
	hash, err := p.known.hash(ctx, password)
	if err != nil {
		return interfaces.SignIn{}, err
	}
	if err := p.repo.ReplacePassword(ctx, person, hash); err != nil {
		return interfaces.SignIn{}, err
	}
	person.PasswordHash = hash
	return p.signIns.start(ctx, person, "changed their password", current.Client)
}

// LinkHolder implements interfaces.PasswordService.
func (p *Passwords) LinkHolder(ctx context.Context, secret string) (string, error) {
	person, err := p.repo.PersonByLink(ctx, grant.Digest(secret), time.Now())
	return person.Email, linkError(err)
}

// SetPassword implements interfaces.PasswordService.
func (p *Passwords) SetPassword(
	ctx context.Context, secret, password string, client netip.Addr,
) (interfaces.SignIn, error) {
	if _, err := p.LinkHolder(ctx, secret); err != nil { // so that a made-up link costs no hash
		return interfaces.SignIn{}, err
	}
	if err := checkLength(password); err != nil {
		return interfaces.SignIn{}, err
	}
	hash, err := p.known.hash(ctx, password)
	if err != nil {
		return interfaces.SignIn{}, err
	}
	person, err := p.repo.UseLink(ctx, grant.Digest(secret), hash, time.Now())
	if err != nil {
		return interfaces.SignIn{}, linkError(err)
	}
	return p.signIns.start(ctx, person, "set a password with a link, and signed in", client)
}

func linkError(err error) error {
	if apperr.Is(err, apperr.NotFound) {
		return errDeadLink
	}
	return err
}

func checkLength(password string) error {
	switch length := utf8.RuneCountInString(password); {
	case length < minPassword:
		return apperr.Errorf(apperr.Invalid, "the password is too short: use at least %d characters", minPassword)
	case length > maxPassword:
		return apperr.Errorf(apperr.Invalid, "the password is too long: use at most %d characters", maxPassword)
	}
	return nil
}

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

// QueueReset waits for one request, and queues its mail. While that link is good, the person gets no other.
func (p *Passwords) QueueReset(ctx context.Context, _ time.Time) error {
	var email string
	select {
	case email = <-p.resets:
	case <-ctx.Done():
		return ctx.Err()
	}
	link := p.links.newLink(resetLifetime)
	if err := p.repo.StartReset(ctx, email, link.StoredLink, time.Now()); apperr.Is(err, apperr.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if err := p.links.Outbox.Queue(ctx, interfaces.ToPerson, link.fields(email, forReset)); err != nil {
		// They can then ask again at once.
		return errors.Join(err, p.repo.CancelReset(context.WithoutCancel(ctx), link.Digest))
	}
	return nil
}
