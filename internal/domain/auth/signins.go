package auth

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	signInLifetime = 7 * day
	entryLifetime  = time.Minute
)

var errSignedOut = apperr.Errorf(apperr.Unauthorized, "unauthorized: sign in first")

// SignIns implements interfaces.SignInService. Everything is derived from the
// cookie and the token, so the database holds nothing that signs anyone in.
type SignIns struct {
	token  *Token
	repo   *Repository
	events interfaces.EventLog
}

var _ interfaces.SignInService = (*SignIns)(nil)

// NewSignIns makes a SignIns.
func NewSignIns(
	token *Token, repo *Repository, events interfaces.EventLog,
) *SignIns {
	return &SignIns{token: token, repo: repo, events: events}
}

func (s *SignIns) derive(purpose, cookie string) string {
	mac := hmac.New(sha256.New, s.token.digest[:])
	mac.Write([]byte(purpose + ":" + cookie))
	return hex.EncodeToString(mac.Sum(nil))
}

// tokenTag tells tokens apart, but is too short to test a guess against.
func (s *SignIns) tokenTag() string { return s.derive("tag", "")[:3] }

func (s *SignIns) browserMark(email string) string { return s.derive("browser", email) }

// signIn and start take the zero Person for the owner.
func (s *SignIns) signIn(person interfaces.Person, cookie string, expires time.Time) interfaces.SignIn {
	in := interfaces.SignIn{
		Caller: interfaces.Caller{Kind: interfaces.AsOwner},
		Cookie: cookie, CSRFToken: s.derive("proof", cookie), Expires: expires,
	}
	if person.ID != "" {
		in.Caller = personAsCaller(person)
		in.BrowserMark = s.browserMark(person.Email)
	}
	return in
}

func (s *SignIns) start(
	ctx context.Context, person interfaces.Person, how string, client netip.Addr,
) (interfaces.SignIn, error) {
	in := s.signIn(person, rand.Text(), s.token.now().Add(signInLifetime))
	if err := s.repo.CreateSignIn(ctx, s.derive("row", in.Cookie), s.tokenTag(), in.Expires, person); err != nil {
		return interfaces.SignIn{}, signedOutIfAbsent(err)
	}
	s.events.Note(ctx, interfaces.EventSignIn, in.Caller.Label(), how+", from "+client.String())
	return in, nil
}

// SignIn implements interfaces.SignInService.
func (s *SignIns) SignIn(ctx context.Context, token string, client netip.Addr) (interfaces.SignIn, error) {
	if err := s.token.Check(token, client); err != nil {
		return interfaces.SignIn{}, err
	}
	return s.start(ctx, interfaces.Person{}, "signed in with the token", client)
}

// SignInVerified implements interfaces.SignInService.
func (s *SignIns) SignInVerified(
	ctx context.Context, email, provider string, client netip.Addr,
) (interfaces.SignIn, error) {
	person, err := findPerson(ctx, s.repo, email)
	if err != nil {
		return interfaces.SignIn{}, signedOutIfAbsent(err)
	}
	return s.start(ctx, person, "signed in with "+provider, client)
}

// NewEntry implements interfaces.SignInService. It is stored as a sign-in, which no cookie leads to.
func (s *SignIns) NewEntry(ctx context.Context) (string, error) {
	secret, expires := rand.Text(), s.token.now().Add(entryLifetime)
	return secret, s.repo.CreateSignIn(ctx, s.derive("entry", secret), s.tokenTag(), expires, interfaces.Person{})
}

// Enter implements interfaces.SignInService.
func (s *SignIns) Enter(ctx context.Context, secret string, client netip.Addr) (interfaces.SignIn, error) {
	digest := s.derive("entry", secret)
	_, expires, err := s.repo.SignIn(ctx, digest)
	if err == nil {
		err = s.repo.UseSignIn(ctx, digest)
	}
	if apperr.Is(err, apperr.NotFound) || err == nil && !expires.After(s.token.now()) {
		err = errDeadLink
	}
	if err != nil {
		return interfaces.SignIn{}, err
	}
	return s.start(ctx, interfaces.Person{}, "signed in from the server's Sites page", client)
}

// Resume implements interfaces.SignInService.
func (s *SignIns) Resume(ctx context.Context, cookie string) (interfaces.SignIn, error) {
	personID, expires, err := s.repo.SignIn(ctx, s.derive("row", cookie))
	if err != nil {
		return interfaces.SignIn{}, signedOutIfAbsent(err)
	}
	if !expires.After(s.token.now()) {
		return interfaces.SignIn{}, errSignedOut
	}
	var person interfaces.Person
	if personID != "" {
		if person, err = s.repo.PersonByID(ctx, personID); err != nil {
			return interfaces.SignIn{}, signedOutIfAbsent(err)
		}
	}
	return s.signIn(person, cookie, expires), nil
}

func signedOutIfAbsent(err error) error {
	if apperr.Is(err, apperr.NotFound) {
		return errSignedOut
	}
	return err
}

// SignOut implements interfaces.SignInService.
func (s *SignIns) SignOut(ctx context.Context, cookie string) error {
	return s.repo.DeleteSignIn(ctx, s.derive("row", cookie))
}

// Prune also keeps a return to an old token from reviving its sign-ins.
func (s *SignIns) Prune(ctx context.Context) error {
	return s.repo.PruneSignIns(ctx, s.tokenTag(), s.token.now())
}
