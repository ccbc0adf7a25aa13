package notify

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// smtpStep is a part of sending, and says whose fault its failure is.
type smtpStep struct {
	name  string
	fault interfaces.Fault
}

var (
	stepConnect   = smtpStep{name: "the connection", fault: interfaces.MailServerFault}
	stepTLS       = smtpStep{name: "TLS", fault: interfaces.MailServerFault}
	stepGreeting  = smtpStep{name: "the greeting", fault: interfaces.MailServerFault}
	stepSignIn    = smtpStep{name: "the sign-in", fault: interfaces.MailServerFault}
	stepSender    = smtpStep{name: "the sender", fault: interfaces.MailServerFault}
	stepRecipient = smtpStep{name: "the recipient", fault: interfaces.ReceiverFault}
	stepMessage   = smtpStep{name: "the message", fault: interfaces.DeliveryFault}
)

// Codes of replies.
const (
	smtpClosing     = 421
	smtpPermanent   = 500
	smtpNeedsSignIn = 530
	smtpTooLarge    = 552
)

var (
	errNoUTF8 = errors.New("the address is not ASCII before its @, and the server offers no SMTPUTF8")
	// errSignIn is the cause of a failure that gets an account locked if it is repeated.
	errSignIn = errors.New("the sign-in was refused")

	// lateRefusal is about vvv itself, though Postfix and others hold it back until the recipient is named.
	lateRefusal = regexp.MustCompile(
		`(?i)^[45]\.1\.[78] |(helo command|sender address|client host) rejected|sender verify failed`)
)

type tooLargeError struct{ size, limit int }

func (e tooLargeError) Error() string {
	return fmt.Sprintf("it has %d bytes, and the server takes %d", e.size, e.limit)
}

// failure does not wrap err, which may hold the password.
func (s SMTP) failure(step smtpStep, err error) error {
	code := replyCode(err)
	if step == stepSender && code == smtpTooLarge {
		step = stepMessage
	}
	reason := strings.Join(strings.Fields(withoutPassword(smtpReason(err), s.URL.User)), " ")
	failure := apperr.Errorf(apperr.Unreachable, "the mail was not sent: SMTP failed at %s: %s",
		step.name, headerText(reason))
	fault := smtpFault(step, err)
	_, isTooLarge := errors.AsType[tooLargeError](err)
	if isTooLarge || code == smtpTooLarge || (code >= smtpPermanent && fault == interfaces.DeliveryFault) {
		failure.Cause = errContent
	}
	if step == stepSignIn && code != 0 {
		failure.Cause = errSignIn
	}
	return interfaces.SendError{Err: failure, Fault: fault}
}

func smtpFault(step smtpStep, err error) interfaces.Fault {
	reply, isReply := errors.AsType[*textproto.Error](err)
	switch {
	case isReply && (reply.Code == smtpClosing || reply.Code == smtpNeedsSignIn || lateRefusal.MatchString(reply.Msg)):
		return interfaces.MailServerFault
	case step == stepRecipient && !isReply && !errors.Is(err, errNoUTF8): // the connection broke
		return interfaces.MailServerFault
	}
	return step.fault
}

func smtpReason(err error) string {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return fmt.Sprintf("%d %s", reply.Code, reply.Msg)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, context.DeadlineExceeded):
		return "the server did not answer in time"
	case errors.Is(err, io.EOF):
		return "the server closed the connection"
	}
	if _, isGarbled := errors.AsType[textproto.ProtocolError](err); isGarbled {
		return "the answer is not SMTP: check the port"
	}
	return err.Error()
}

// replyCode is 0 unless the error is the server's reply.
func replyCode(err error) int {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return reply.Code
	}
	return 0
}

var base64Run = regexp.MustCompile(`[A-Za-z0-9+/]{8,}=*`)

// withoutPassword is for a server that repeats what it was sent, or a part of it.
func withoutPassword(text string, account *url.Userinfo) string {
	const hidden = "[secret]"
	password, _ := account.Password()
	if password == "" {
		return text
	}
	plain := base64.StdEncoding.EncodeToString([]byte("\x00" + account.Username() + "\x00" + password))
	login := base64.StdEncoding.EncodeToString([]byte(password))
	text = base64Run.ReplaceAllStringFunc(text, func(run string) string {
		if strings.Contains(plain, run) || strings.Contains(login, run) {
			return hidden
		}
		return run
	})
	return strings.NewReplacer(plain, hidden, login, hidden, password, hidden).Replace(text)
}
