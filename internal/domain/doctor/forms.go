package doctor

import (
	"context"
	"fmt"
	"strings"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	topicMail          = "Mail"
	topicForms         = "Forms"
	topicNotifications = "Notifications"
)

func (d *Doctor) examineMail(ctx context.Context) interfaces.Finding {
	if d.Config.Mail.URL == nil {
		return interfaces.Warning(topicMail, "SMTP is not set up, so vvv sends no mail.",
			"Set APP_SMTP_URL, APP_SMTP_FROM and APP_OWNER_EMAIL, and restart vvv.")
	}
	if err := d.CheckSMTP(ctx); err != nil {
		reason := strings.TrimPrefix(err.Error(), "the mail was not sent: ")
		return interfaces.Problem(topicMail, "The SMTP server cannot be used: "+reason, "Check APP_SMTP_URL.")
	}
	switch {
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
	var findings []interfaces.Finding
	var unheard []string
	for _, form := range forms {
		for _, text := range form.Warnings {
			findings = append(findings, interfaces.Warning(topicForms, text, ""))
		}
		told := form.Recipients
		isMailed := told.CanMail && (len(told.Emails) > 0 || told.Owner != "")
		if !isMailed && told.Others == 0 && !form.Deleted {
			unheard = append(unheard, form.Name)
		}
	}
	if len(unheard) > 0 {
		findings = append(findings, interfaces.Warning(topicForms,
			"These forms store their messages, but tell nobody: "+strings.Join(unheard, ", ")+".",
			"Set up SMTP and APP_OWNER_EMAIL, or add a notification with vvv notify add."))
	} else if len(forms) > 0 {
		findings = append(findings, interfaces.OK(topicForms, "Every form tells somebody."))
	}
	return findings
}

func (d *Doctor) examineNotifications(ctx context.Context) []interfaces.Finding {
	notifications, err := d.Notify.Notifications(ctx)
	var failing int64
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
	if failing > 0 {
		findings = append(findings, interfaces.Problem(topicNotifications,
			fmt.Sprintf("Notifications not delivered: %d.", failing),
			"The console's Notifications page has each reason. Fix the cause, then press Retry now there."))
	}
	if len(findings) == 0 {
		findings = append(findings, interfaces.OK(topicNotifications, "None is failing."))
	}
	return findings
}
