package spam

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// maxToken is several times what any widget sends.
const maxToken = 16 << 10

// Captchas checks every kind of captcha.
type Captchas struct {
	ProofOfWork *ProofOfWork
	Hosted      map[interfaces.Captcha]Hosted
	Log         *slog.Logger

	checks singleflight.Group
}

var _ interfaces.CaptchaService = (*Captchas)(nil)

// Challenge implements interfaces.CaptchaService.
func (c *Captchas) Challenge(form string) ([]byte, error) {
	return c.ProofOfWork.Challenge(form, time.Now())
}

// HasSecret implements interfaces.CaptchaService.
func (c *Captchas) HasSecret(captcha interfaces.Captcha) bool { return c.Hosted[captcha].Secret != "" }

// Verify implements interfaces.CaptchaService.
func (c *Captchas) Verify(ctx context.Context, a interfaces.CaptchaAttempt) (interfaces.CaptchaResult, error) {
	key := digestOf(fmt.Sprintf("%q %q %q", a.Form, a.Token, a.Submission))
	shared, err, _ := c.checks.Do(key, func() (any, error) {
		// A browser hangs up on a double click's first half, whose answer the second needs.
		return c.verify(context.WithoutCancel(ctx), a)
	})
	result, _ := shared.(interfaces.CaptchaResult)
	return result, err
}

func (c *Captchas) verify(ctx context.Context, a interfaces.CaptchaAttempt) (interfaces.CaptchaResult, error) {
	if a.Captcha == interfaces.ProofOfWork {
		return c.ProofOfWork.verify(ctx, a)
	}
	result := c.Hosted[a.Captcha].verify(ctx, a)
	if result.Outcome == interfaces.CaptchaUnchecked {
		c.Log.Warn(result.Reason, "form", a.Form)
	}
	return result, nil
}

var passed = interfaces.CaptchaResult{Outcome: interfaces.CaptchaPassed}

func missing(cause string) interfaces.CaptchaResult {
	return interfaces.CaptchaResult{
		Outcome: interfaces.CaptchaMissing, Reason: "The captcha was missing: " + cause + ".",
	}
}

func failed(cause string) interfaces.CaptchaResult {
	return interfaces.CaptchaResult{Outcome: interfaces.CaptchaFailed, Reason: "The captcha failed: " + cause + "."}
}

func unchecked(cause string) interfaces.CaptchaResult {
	return interfaces.CaptchaResult{
		Outcome: interfaces.CaptchaUnchecked, Reason: "The captcha was not checked: " + cause + ".",
	}
}
