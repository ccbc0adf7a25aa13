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
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

const (
	smtpDialTimeout = 20 * time.Second
	smtpStepTimeout = 45 * time.Second
	// A server may scan a mail before it answers, and keeps it even if nobody waits for that answer.
	smtpAcceptTimeout = 5 * time.Minute
	smtpQuitTimeout   = time.Second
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

// smtpSession is a connection that is ready for mail. It uses go-mail's client step by step, since the step that
// fails says whose fault that is.
type smtpSession struct {
	*smtp.Client
	conn *timedConn
}

// timedConn gives each read and write its own time.
type timedConn struct {
	net.Conn
	timeout time.Duration
}

func (c *timedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout)) // it fails only if the connection is closed
	return c.Conn.Read(p)
}

func (c *timedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout))
	return c.Conn.Write(p)
}

// CheckSMTP goes as far as signing in, and sends nothing.
func (m Mail) CheckSMTP(ctx context.Context) error {
	from, err := mailaddress.Parse(m.From)
	if err != nil {
		return err
	}
	return m.SMTP.connect(ctx, from, func(smtpSession) (smtpStep, error) { return stepMessage, nil })
}

func (s SMTP) connect(ctx context.Context, from mailaddress.Address, use func(smtpSession) (smtpStep, error)) error {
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

	session := smtpSession{conn: &timedConn{Conn: conn, timeout: smtpStepTimeout}}
	step, err := s.open(&session, s.helloName(from, conn.LocalAddr()))
	if err == nil {
		step, err = use(session)
		session.conn.timeout = smtpQuitTimeout
		_ = session.Quit() // a goodbye that fails is no reason to send a mail again
	}
	if err != nil {
		return s.failure(step, cmp.Or(ctx.Err(), err))
	}
	return nil
}

// open greets the server, makes the connection as safe as the URL asks, and signs in.
func (s SMTP) open(session *smtpSession, name string) (_ smtpStep, err error) {
	host := s.URL.Hostname()
	config := cmp.Or(s.TLS, &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12})
	var conn net.Conn = session.conn
	if s.URL.Scheme == "smtps" {
		encrypted := tls.Client(conn, config)
		if err := encrypted.Handshake(); err != nil {
			return stepTLS, err
		}
		conn = encrypted
	}
	if session.Client, err = smtp.NewClient(conn, host); err != nil {
		return stepGreeting, err
	}
	if err := session.Hello(name); err != nil {
		return stepGreeting, err
	}
	switch isOffered, _ := session.Extension("STARTTLS"); {
	case s.URL.Scheme == "smtps" || s.URL.RawQuery == "tls=off":
	case isOffered:
		err = session.StartTLS(config)
	case !strings.EqualFold(host, "localhost") && !net.ParseIP(host).IsLoopback():
		err = errors.New("the server offers no STARTTLS: check the port, or add ?tls=off for a local relay")
	}
	if err != nil {
		return stepTLS, err
	}
	return stepSignIn, session.signIn(s.URL.User, host)
}

// signIn makes one try, with a mechanism that the server offers. Without a password it does nothing.
func (s smtpSession) signIn(account *url.Userinfo, host string) error {
	password, ok := account.Password()
	if !ok {
		return nil
	}
	const evenUnencrypted = true // open has decided on that
	_, mechanisms := s.Extension("AUTH")
	switch offered := strings.Fields(strings.ToUpper(mechanisms)); {
	case slices.Contains(offered, "PLAIN"):
		return s.Auth(smtp.PlainAuth("", account.Username(), password, host, evenUnencrypted))
	case slices.Contains(offered, "LOGIN"):
		return s.Auth(smtp.LoginAuth(account.Username(), password, host, evenUnencrypted))
	case slices.Contains(offered, "CRAM-MD5"):
		return s.Auth(smtp.CRAMMD5Auth(account.Username(), password))
	case len(offered) == 0:
		return errors.New("the server offers none here: check the port, or leave the user and password out")
	}
	return fmt.Errorf("the server offers only %s, and vvv needs PLAIN or LOGIN: use a relay that takes a password",
		mechanisms)
}

// send gives the step that failed, if one did.
func (s smtpSession) send(from, to mailaddress.Address, content []byte) (smtpStep, error) {
	hasUTF8, _ := s.Extension("SMTPUTF8")
	_, limit := s.Extension("SIZE")
	switch maxSize, _ := strconv.Atoi(limit); {
	case from.NeedsUTF8() && !hasUTF8:
		return stepSender, errNoUTF8
	case to.NeedsUTF8() && !hasUTF8:
		return stepRecipient, errNoUTF8
	case maxSize > 0 && len(content) > maxSize:
		return stepMessage, tooLargeError{size: len(content), limit: maxSize}
	}
	// A relay bounces a mail that asks for SMTPUTF8 if the next server lacks it.
	s.SkipSMTPUTF8(!from.NeedsUTF8() && !to.NeedsUTF8())
	if err := s.Mail("<" + from.Bare() + ">"); err != nil {
		return stepSender, err
	}
	if err := s.Rcpt("<" + to.Bare() + ">"); err != nil {
		return stepRecipient, err
	}
	return stepMessage, s.data(content)
}

func (s smtpSession) data(content []byte) error {
	body, err := s.Data()
	if err != nil {
		return err
	}
	if _, err = body.Write(content); err == nil {
		s.conn.timeout = smtpAcceptTimeout
	}
	return cmp.Or(body.Close(), err) // a server that hangs up on a large mail may have said why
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
