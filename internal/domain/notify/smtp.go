package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

// SMTP is the mail server. It is the operator's own setting, so the gateway's address guard does not apply.
type SMTP struct {
	// URL is nil when there is none.
	URL *url.URL
	// PublicURL, if set, has the name that vvv greets with.
	PublicURL *url.URL
	// TLS, if set, replaces the system's trusted certificates.
	TLS *tls.Config
}

func (s SMTP) send(ctx context.Context, from, to mailaddress.Address, content []byte) error {
	return s.connect(ctx, func(session *smtpSession) (smtpStep, error) {
		return s.converse(session, from, to, content)
	})
}

// CheckSMTP goes as far as signing in, and sends nothing.
func (m Mail) CheckSMTP(ctx context.Context) error {
	from, err := mailaddress.Parse(m.From)
	if err != nil {
		return err
	}
	s := m.SMTP
	return s.connect(ctx, func(session *smtpSession) (smtpStep, error) {
		if step, err := s.open(session, s.helloName(from, session.conn.LocalAddr())); err != nil {
			return step, err
		}
		return stepSignIn, session.signIn(s.URL.User)
	})
}

func (s SMTP) connect(ctx context.Context, converse func(*smtpSession) (smtpStep, error)) error {
	port := "587"
	if s.URL.Scheme == "smtps" {
		port = "465"
	}
	dialer := net.Dialer{Timeout: smtpDialTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(s.URL.Hostname(), cmp.Or(s.URL.Port(), port)))
	if err != nil {
		return s.failure(stepConnect, err)
	}
	defer conn.Close()
	detach := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer detach()
	session := newSMTPSession(conn)
	defer session.quit()
	if step, err := converse(session); err != nil {
		return s.failure(step, cmp.Or(ctx.Err(), err))
	}
	return nil
}

// converse gives the step that failed, if one did.
func (s SMTP) converse(session *smtpSession, from, to mailaddress.Address, content []byte) (smtpStep, error) {
	if step, err := s.open(session, s.helloName(from, session.conn.LocalAddr())); err != nil {
		return step, err
	}
	_, hasUTF8 := session.offers["SMTPUTF8"]
	limit, hasSize := session.offers["SIZE"]
	switch maxSize, _ := strconv.Atoi(limit); {
	case from.NeedsUTF8() && !hasUTF8:
		return stepSender, errNoUTF8
	case to.NeedsUTF8() && !hasUTF8:
		return stepRecipient, errNoUTF8
	case maxSize > 0 && len(content) > maxSize:
		return stepMessage, tooLargeError{size: len(content), limit: maxSize}
	}
	if err := session.signIn(s.URL.User); err != nil {
		return stepSignIn, err
	}
	sender := "MAIL FROM:<" + from.Bare() + ">"
	if hasSize {
		sender += " SIZE=" + strconv.Itoa(len(content))
	}
	if from.NeedsUTF8() || to.NeedsUTF8() {
		sender += " BODY=8BITMIME SMTPUTF8"
	}
	if _, err := session.command(smtpDone, sender); err != nil {
		return stepSender, err
	}
	if _, err := session.command(smtpDone, "RCPT TO:<"+to.Bare()+">"); err != nil {
		return stepRecipient, err
	}
	return stepMessage, session.data(content)
}

// open greets the server, and makes the connection as safe as the URL asks.
func (s SMTP) open(session *smtpSession, name string) (smtpStep, error) {
	host := s.URL.Hostname()
	config := cmp.Or(s.TLS, &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12})
	isImplicit := s.URL.Scheme == "smtps"
	if isImplicit {
		if err := session.encrypt(config); err != nil {
			return stepTLS, err
		}
	}
	if _, err := session.reply(smtpDone, smtpStepTimeout); err != nil {
		return stepGreeting, err
	}
	if err := session.hello(name); err != nil || isImplicit || s.URL.RawQuery == "tls=off" {
		return stepGreeting, err
	}
	if _, isOffered := session.offers["STARTTLS"]; !isOffered {
		if strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback() {
			return stepTLS, nil
		}
		return stepTLS, errors.New("the server offers no STARTTLS: check the port, or add ?tls=off for a local relay")
	}
	if _, err := session.command(smtpDone, "STARTTLS"); err != nil {
		return stepTLS, err
	}
	if err := session.encrypt(config); err != nil {
		return stepTLS, err
	}
	return stepGreeting, session.hello(name)
}

// helloName is a qualified name or an address literal, since strict servers take nothing else.
func (s SMTP) helloName(from mailaddress.Address, local net.Addr) string {
	hosts := []string{strings.Trim(from.Domain, "[]")}
	if s.PublicURL != nil {
		hosts = []string{s.PublicURL.Hostname(), hosts[0]}
	}
	for _, host := range hosts {
		if ip, err := netip.ParseAddr(host); err == nil {
			return addressLiteral(ip)
		}
		if name, ok := mailaddress.Qualified(host); ok {
			return name
		}
	}
	own, _ := netip.ParseAddrPort(local.String())
	return addressLiteral(own.Addr())
}

func addressLiteral(ip netip.Addr) string {
	ip = ip.Unmap().WithZone("")
	if ip.Is6() {
		return fmt.Sprintf("[IPv6:%s]", ip)
	}
	return fmt.Sprintf("[%s]", ip)
}
