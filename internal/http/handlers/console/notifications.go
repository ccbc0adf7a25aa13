package console

import (
	"io"
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/components"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

func (h *Console) notifications(
	w http.ResponseWriter, r *http.Request, v pages.Notifications, failure error,
) (err error) {
	if v.Notifications, err = h.Notify.Notifications(r.Context()); err != nil {
		return err
	}
	if v.Deliveries, err = h.Notify.Deliveries(r.Context()); err != nil {
		return err
	}
	if v.Failing, err = h.Notify.Failing(r.Context()); err != nil {
		return err
	}
	status, message := formError(w, r, failure)
	v.Failure = message
	return h.page(w, r, status, "Notifications", pages.NotificationsPage(v))
}

// ListNotifications lists them with their deliveries, and adds one.
func (h *Console) ListNotifications(w http.ResponseWriter, r *http.Request) error {
	f := formValues(r)
	if r.Method != http.MethodPost {
		return h.notifications(w, r, pages.Notifications{Form: f}, nil)
	}
	collection := strings.TrimSpace(f.Get("collection"))
	to := interfaces.Receiver{Channel: interfaces.Channel(f.Get("kind")), Targets: []string{f.Get("target")}}
	added, err := h.Notify.Add(r.Context(), collection, to, notifyChange(f))
	if err != nil {
		return h.notifications(w, r, pages.Notifications{Form: f}, err)
	}
	v := pages.Notifications{
		Secret:   added[0].Secret,
		Warnings: h.Advisor.AboutNotification(r.Context(), added[0].Collection),
	}
	if v.Secret != "" || len(v.Warnings) > 0 {
		return h.notifications(w, r, v, nil)
	}
	return redirectWithFlash(w, r, nil, routes.Notifications, "saved")
}

// TestNotification sends a test, and waits to tell how it went.
func (h *Console) TestNotification(w http.ResponseWriter, r *http.Request) error {
	if err := h.Notify.Test(r.Context(), nameParam(r)); err != nil {
		return h.notifications(w, r, pages.Notifications{}, err)
	}
	return redirectWithFlash(w, r, nil, routes.Notifications, "tested")
}

// ResumeNotification ends a pause or a rest.
func (h *Console) ResumeNotification(w http.ResponseWriter, r *http.Request) error {
	return redirectWithFlash(w, r, h.Notify.Resume(r.Context(), nameParam(r)), routes.Notifications, "retrying")
}

// RotateSecret asks first, and shows the new secret once.
func (h *Console) RotateSecret(w http.ResponseWriter, r *http.Request) error {
	return h.confirm(w, r, pages.Confirmation{
		Title: "Make a new signing secret?", Verb: "Make a new secret",
		Cancel: routes.Fill(routes.Notification, nameParam(r)),
		Detail: "The receiver must have the new secret within a day. Until then, the old one works too.",
	}, func() error {
		secret, err := h.Notify.Rotate(r.Context(), nameParam(r))
		if err != nil {
			return err
		}
		return h.notifications(w, r, pages.Notifications{Secret: secret}, nil)
	})
}

// DeleteNotification asks first.
func (h *Console) DeleteNotification(w http.ResponseWriter, r *http.Request) error {
	undelivered, err := h.Notify.Undelivered(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	return h.confirm(w, r, pages.Confirmation{
		Title: "Delete this notification?", Verb: "Delete", Cancel: routes.Notifications,
		Detail: "This drops " + components.Count(undelivered, "delivery that has", "deliveries that have") +
			" not arrived. The records stay.",
	}, func() error {
		err := h.Notify.Delete(r.Context(), nameParam(r))
		return redirectWithFlash(w, r, err, routes.Notifications, "deleted")
	})
}

// Retry makes one delivery due now, or all that are failing.
func (h *Console) Retry(w http.ResponseWriter, r *http.Request) error {
	err := h.Notify.Retry(r.Context(), formValues(r).Get("delivery"))
	return redirectWithFlash(w, r, err, routes.Notifications, "retrying")
}

// EditNotification shows a notification's settings and its mail, and saves them.
func (h *Console) EditNotification(w http.ResponseWriter, r *http.Request) error {
	n, err := h.Notify.Notification(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	v := pages.Notification{Notification: n, Form: notifyFields(n)}
	var failure error
	if r.Method == http.MethodPost {
		v.Form = formValues(r)
		to := interfaces.Receiver{Channel: n.Channel}
		if target := strings.TrimSpace(v.Form.Get("target")); target != "" {
			to.Targets = []string{target}
		}
		if _, failure = h.Notify.Set(r.Context(), n.ID, to, notifyChange(v.Form)); failure == nil {
			return redirectWithFlash(w, r, nil, routes.Fill(routes.Notification, n.ID), "saved")
		}
	}
	if n.Channel == interfaces.ByEmail {
		if v.Mail, err = h.Notify.Preview(r.Context(), n.ID); err != nil {
			return err
		}
	}
	v.Warnings = h.Advisor.AboutNotification(r.Context(), n.Collection)
	status, message := formError(w, r, failure)
	v.Failure = message
	return h.page(w, r, status, "Notification", pages.NotificationPage(v))
}

// PreviewMail shows a mail's HTML as a page of its own, since the console's policy forbids its inline styles.
func (h *Console) PreviewMail(w http.ResponseWriter, r *http.Request) error {
	letter, err := h.Notify.Preview(r.Context(), nameParam(r))
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; "+
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
	_, _ = io.WriteString(w, letter.HTML) // the browser has gone
	return nil
}

// notifyChange sets every setting, since the form has them all.
func notifyChange(f formdata.Fields) interfaces.NotifyChange {
	return interfaces.NotifyChange{
		When:           strings.Split(f.Get("when"), "\n"),
		Subject:        new(f.Get("subject")),
		FromName:       new(f.Get("from_name")),
		Digest:         new(f.Get("digest")),
		AcceptRedirect: new(f.Get("accept_redirect") != ""),
	}
}

func notifyFields(n interfaces.Notification) formdata.Fields {
	var conditions []string
	for _, condition := range n.When {
		conditions = append(conditions, condition.String())
	}
	fields := withDefaults(nil,
		"when", strings.Join(conditions, "\n"), "subject", n.Subject, "from_name", n.FromName,
		"digest", string(n.Digest))
	if n.AcceptRedirect {
		return withDefaults(fields, "accept_redirect", "on")
	}
	return fields
}
