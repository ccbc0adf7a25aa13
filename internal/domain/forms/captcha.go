package forms

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Challenge implements interfaces.Submitter. Any form has them, since a page may be older than its form's settings.
func (s Service) Challenge(ctx context.Context, spelling string) ([]byte, error) {
	form, err := s.readForm(ctx, naming.FormName(spelling), isOpen)
	if err != nil {
		return nil, err
	}
	return s.Captchas.Challenge(form.Name)
}

// captchaOf gives the captcha in force. The HTML decides only if all of it asks, since any page may be the sender.
func captchaOf(form interfaces.Form, now time.Time) interfaces.Captcha {
	if form.Captcha != "" {
		return form.Captcha
	}
	versions := rulesOf(form, now)
	if len(versions) == 0 || slices.ContainsFunc(versions, func(f htmlform.Form) bool { return !f.Captcha }) {
		return ""
	}
	return interfaces.ProofOfWork
}

// checkCaptcha also sees to it that the store can know a double click, whose halves share one solution.
func (s Service) checkCaptcha(
	ctx context.Context, sub *submission, v *visit, captcha interfaces.Captcha, push *interfaces.Push,
) (interfaces.CaptchaResult, error) {
	attempt := interfaces.CaptchaAttempt{
		Captcha:  captcha,
		Form:     v.form.Name,
		Token:    sub.captchaToken(captcha),
		Hosts:    sub.pageHosts(v.form),
		Insecure: isInsecure(sub.site.Origin),
	}
	if !sub.ClientIsProxy {
		attempt.Client = sub.Client
	}
	if push.Sender == "" && push.IdempotencyKey == "" {
		push.Sender = attempt.Token // anonymous visitors look alike, but their solutions do not
	}
	attempt.Submission = fmt.Sprintf("%q %q %s", push.Sender, push.IdempotencyKey, push.Fields.ID())
	return s.Captchas.Verify(ctx, attempt)
}

func (sub *submission) captchaToken(captcha interfaces.Captcha) string {
	return strings.TrimSpace(sub.Data.Get(captcha.Field()))
}

// pageHosts are the hosts on which a form's captcha may have been solved.
func (sub *submission) pageHosts(form interfaces.Form) []string {
	hosts := []string{hostOf("//" + sub.site.Host)}
	if sub.site.public != nil {
		hosts = append(hosts, strings.ToLower(sub.site.public.Hostname()))
	} else if sub.site.SameOrigin {
		hosts = append(hosts, hostOf(sub.site.Origin)) // a proxy may have changed the Host header
	}
	for _, origin := range form.Key.Origins {
		hosts = append(hosts, hostOf(origin))
	}
	switch {
	case sub.byName || len(form.Key.Origins) > 0:
		return hosts
	case sub.site.Origin == "null":
		return append(hosts, "*")
	}
	// Any site may post to this address, so the sender's word is all there is to go by.
	return append(hosts, hostOf(sub.site.Origin))
}

func hostOf(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	return strings.ToLower(u.Hostname())
}

// isInsecure reports whether browsers deny an origin's pages the cryptography that a proof of work needs.
func isInsecure(origin string) bool {
	host := hostOf(origin)
	address, _ := netip.ParseAddr(host)
	isLocal := address.IsLoopback() || strings.HasSuffix("."+host, ".localhost")
	return strings.HasPrefix(origin, "http://") && !isLocal
}
