package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	topicMail          = "Mail"
	topicForms         = "Forms"
	topicNotifications = "Notifications"
)

func (d *Doctor) examineMail(ctx context.Context) interfaces.Finding {
	if d.Config.Mail.URL == nil {
		finding := interfaces.Warning(topicMail, "SMTP is not set up, so vvv sends no mail.",
			"Set APP_SMTP_URL, APP_SMTP_FROM and APP_OWNER_EMAIL, and restart vvv.")
		notifications, _ := d.Notify.Notifications(ctx)
		if slices.ContainsFunc(notifications, func(n interfaces.Notification) bool { return n.Channel.IsMail() }) {
			finding.Level, finding.Text = interfaces.LevelProblem, finding.Text+" Mail to the forms' recipients waits."
		}
		return finding
	}
	if err := d.CheckSMTP(ctx); err != nil {
		reason := strings.TrimPrefix(err.Error(), "the mail was not sent: ")
		return interfaces.Problem(topicMail, "The SMTP server cannot be used: "+reason, "Check APP_SMTP_URL.")
	}
	switch failing, _ := d.Notify.Failing(ctx); {
	case failing.MailReason != "":
		return interfaces.Problem(topicMail, "All mail waits, since the last try failed: "+failing.MailReason,
			"vvv tries again by itself. If you have fixed the cause, press Retry on the console's Notifications page.")
	case d.Config.OwnerEmail == "":
		return interfaces.Warning(topicMail, "SMTP works, but nobody is mailed when a backup or a certificate fails.",
			"Set APP_OWNER_EMAIL, and restart vvv.")
	case d.Config.PublicURL == nil:
		return interfaces.Warning(topicMail, "SMTP works, but mail has no links to the console.",
			"Set APP_PUBLIC_URL, and restart vvv.")
	}
	return interfaces.OK(topicMail, "The SMTP server "+d.Config.Mail.URL.Hostname()+" accepts vvv.")
}

func (d *Doctor) examineForms(ctx context.Context) []interfaces.Finding {
	forms, err := d.Forms.Forms(ctx)
	if err != nil {
		return []interfaces.Finding{interfaces.Problem(topicForms, err.Error(), "Fix the database first.")}
	}
	all, _ := d.Notify.Notifications(ctx) // examineNotifications reports the cause
	notifications := map[string][]interfaces.Notification{}
	for _, n := range all {
		notifications[n.Collection] = append(notifications[n.Collection], n)
	}
	var findings []interfaces.Finding
	var unheard []string
	for _, form := range forms {
		for _, text := range form.Warnings {
			finding := interfaces.Warning(topicForms, text, "")
			if text == form.CaptchaInForce.Problem {
				finding.Level = interfaces.LevelProblem
			}
			findings = append(findings, finding)
		}
		switch {
		case form.Deleted:
		case form.Recipients.IsNobody():
			unheard = append(unheard, form.Name)
		case leavesSomeOut(notifications[form.Name], form):
			findings = append(findings, interfaces.Warning(topicForms,
				"Every notification of the form "+form.Name+" has --when, so nobody is told of its other messages.",
				"Add one without --when: vvv notify add "+form.Name+" --email ADDRESS"))
		}
	}
	if len(unheard) > 0 {
		findings = append(findings, interfaces.Warning(topicForms,
			"These forms store their messages, but tell nobody: "+strings.Join(unheard, ", ")+".",
			"Set up SMTP and APP_OWNER_EMAIL, or add a notification with vvv notify add."))
	} else if len(forms) > 0 && len(findings) == 0 {
		findings = append(findings, interfaces.OK(topicForms, "Every form tells somebody."))
	}
	return findings
}

// leavesSomeOut says that a message can meet the conditions of none of a collection's notifications.
// form is zero for a collection that has none.
func leavesSomeOut(notifications []interfaces.Notification, form interfaces.FormStatus) bool {
	takesAll := func(n interfaces.Notification) bool { return len(n.When) == 0 }
	mailsOwner := form.Recipients.CanMail && form.Recipients.Owner != ""
	if len(notifications) == 0 || mailsOwner || slices.ContainsFunc(notifications, takesAll) {
		return false
	}
	isRouted := func(name, answer string) bool {
		return slices.ContainsFunc(notifications, func(n interfaces.Notification) bool {
			return len(n.When) == 1 && strings.EqualFold(n.When[0].Field, name) &&
				n.Wants(formdata.Fields{{Name: name, Value: answer}})
		})
	}
	hasGap := func(version htmlform.Form) bool {
		for name, answers := range version.Choices() {
			if !slices.ContainsFunc(answers, func(answer string) bool { return !isRouted(name, answer) }) {
				return false
			}
		}
		return true
	}
	return len(form.Rules) == 0 || slices.ContainsFunc(form.Rules, hasGap)
}

func (d *Doctor) examineNotifications(ctx context.Context) []interfaces.Finding {
	notifications, err := d.Notify.Notifications(ctx)
	var failing interfaces.Failures
	if err == nil {
		failing, err = d.Notify.Failing(ctx)
	}
	if err != nil {
		return []interfaces.Finding{interfaces.Problem(topicNotifications, err.Error(), "Fix the database first.")}
	}
	var findings []interfaces.Finding
	for _, n := range notifications {
		if n.Backoff.Paused {
			findings = append(findings, interfaces.Problem(topicNotifications,
				fmt.Sprintf("The notification of %s to %s is paused.", n.Collection, n.ShownTarget),
				"Correct it with vvv notify set, or run: vvv notify resume "+n.ID))
		}
	}
	if failing.Deliveries > 0 {
		findings = append(findings, interfaces.Problem(topicNotifications,
			fmt.Sprintf("Notifications not delivered: %d.", failing.Deliveries),
			"The console's Notifications page has each reason. Fix the cause, then press Retry now there."))
	}
	if failing.Acks > 0 {
		findings = append(findings, interfaces.Warning(topicNotifications,
			fmt.Sprintf("Acknowledgements given up in the last 30 days: %d.", failing.Acks),
			"The console's Notifications page has each reason. If only a visitor's address was wrong, do nothing."))
	}
	if len(findings) == 0 {
		findings = append(findings, interfaces.OK(topicNotifications, "None is failing."))
	}
	return findings
}
