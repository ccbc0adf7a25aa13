package auth

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/naming"
)

// keyValue is what can stand unescaped in a page, a query and a header.
var keyValue = regexp.MustCompile(`^[A-Za-z0-9._~-]{1,128}$`)

// CreateKey implements interfaces.KeyService.
func (s *Service) CreateKey(ctx context.Context, key interfaces.Key) (interfaces.Key, error) {
	var err error
	if key.Name, err = naming.ParseName("key name", key.Name); err != nil {
		return key, err
	}
	if key.Grants, err = parseGrants(key.Grants); err != nil {
		return key, err
	}
	switch {
	case key.Value == "":
		key.Value = grant.NewValue()
	case !keyValue.MatchString(key.Value):
		return key, invalid("--value takes up to 128 letters, digits and . _ ~ -")
	case s.token.is(key.Value):
		return key, invalid("--value is the owner's token, which must never be public")
	}
	if _, err := s.accessTokens.identify(ctx, key.Value); err == nil {
		return key, invalid("--value is an access token, which must never be public")
	}
	key.Created = s.token.now()
	return key, s.repo.CreateKey(ctx, key)
}

// UpdateKey implements interfaces.KeyService.
func (s *Service) UpdateKey(ctx context.Context, name string, grants grant.Grants) (interfaces.Key, error) {
	key, err := s.Key(ctx, name)
	if err != nil {
		return key, err
	}
	grants, err = parseGrants(grants)
	if err != nil {
		return key, err
	}
	key.Grants = grants
	return key, s.repo.SetGrants(ctx, key.Value, grants)
}

func invalid(format string, args ...any) error {
	return apperr.Errorf(apperr.Invalid, "invalid key: "+format, args...)
}

// Keys implements interfaces.KeyService. Their Usage is today's.
func (s *Service) Keys(ctx context.Context) ([]interfaces.Key, error) {
	keys, err := s.repo.Keys(ctx)
	today := interfaces.Usage{Day: dayOf(s.token.now())}
	s.meter.mu.Lock()
	defer s.meter.mu.Unlock()
	for i, key := range keys {
		keys[i].Usage = addUsage(addUsage(today, key.Usage), s.meter.unsaved[key.Value])
		// During a flush, some use is neither stored nor unsaved.
		if known := s.meter.keys[idOf(&key)]; known != nil && s.meter.today == today.Day {
			keys[i].Usage.Uses = max(keys[i].Usage.Uses, known.used.uses)
			keys[i].Usage.FileBytes = max(keys[i].Usage.FileBytes, known.used.bytes)
		}
	}
	return keys, err
}

// Key implements interfaces.KeyService.
func (s *Service) Key(ctx context.Context, name string) (interfaces.Key, error) {
	keys, err := s.Keys(ctx)
	if err != nil {
		return interfaces.Key{}, err
	}
	name = strings.ToLower(name)
	at := slices.IndexFunc(keys, func(key interfaces.Key) bool { return key.Name == name })
	if at < 0 {
		return interfaces.Key{}, apperr.Errorf(apperr.NotFound, "no such key")
	}
	if keys[at].Form {
		return interfaces.Key{}, notAKey(keys[at].Collection)
	}
	return keys[at], nil
}

func notAKey(form string) error {
	return apperr.Errorf(apperr.Invalid, "that is the URL of the form %[1]s, not a key: "+
		"change it with `vvv form set %[1]s`, or delete it with `vvv form delete %[1]s`", form)
}

// RevokeKey implements interfaces.KeyService.
func (s *Service) RevokeKey(ctx context.Context, nameOrValue string) error {
	key, err := s.Key(ctx, nameOrValue)
	if apperr.Is(err, apperr.NotFound) {
		key, err = s.repo.Key(ctx, nameOrValue)
	}
	if err != nil {
		return err
	}
	if key.Form {
		return notAKey(key.Collection)
	}
	return s.repo.DeleteKey(ctx, key.Name)
}

// ServesOrigin implements interfaces.KeyService.
func (s *Service) ServesOrigin(ctx context.Context, origin string) (bool, error) {
	keys, err := s.repo.Keys(ctx)
	return slices.ContainsFunc(keys, func(k interfaces.Key) bool { return k.SharesPush(origin) }), err
}

func parseGrants(g grant.Grants) (grant.Grants, error) {
	for _, list := range []*[]string{&g.Fields, &g.Reveal, &g.Require, &g.Calls, &g.Origins} {
		*list = cleanList(*list)
	}
	err := checkGrants(g)
	if err != nil {
		return g, err
	}
	if g.Collection != "" {
		if g.Collection, err = naming.ParseName("collection name", g.Collection); err != nil {
			return g, err
		}
	}
	for i, name := range g.Calls {
		if g.Calls[i], err = naming.ParseName("saved request name", name); err != nil {
			return g, err
		}
	}
	for i, origin := range g.Origins {
		if g.Origins[i], err = weburl.ParseOrigin(origin); err != nil {
			return g, err
		}
	}
	return g, nil
}

func checkGrants(g grant.Grants) error {
	switch {
	case !g.Push && !g.Pull && len(g.Calls) == 0:
		return invalid("it could do nothing; give it --push, --pull or --call")
	case (g.Push || g.Pull) && g.Collection == "":
		return invalid("--push and --pull need --collection")
	case g.Pull && len(g.Reveal) == 0:
		return invalid("--pull needs --reveal, the fields that anyone may see")
	case !g.Pull && len(g.Reveal) > 0:
		return invalid("--reveal needs --pull")
	case !g.Push && (g.Files || len(g.Fields) > 0):
		return invalid("--files and --fields need --push")
	case g.Rate < 0 || g.Daily < 0:
		return invalid("--rate and --daily cannot be negative")
	}
	for _, name := range slices.Concat(g.Fields, g.Reveal, g.Require) {
		if _, control := formdata.ControlName(name); control {
			return invalid("%q is a control field, which is never data", name)
		}
	}
	for _, name := range g.Require {
		if len(g.Fields) > 0 && !slices.Contains(g.Fields, name) {
			return invalid("--require names %q, which --fields does not allow", name)
		}
	}
	return nil
}

// cleanList trims a list as people type it, and drops blanks and repeats.
func cleanList(list []string) []string {
	var cleaned []string
	for _, s := range list {
		s = strings.TrimSpace(s)
		if s != "" && !slices.Contains(cleaned, s) {
			cleaned = append(cleaned, s)
		}
	}
	return cleaned
}
