package handlers

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/i18n"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
)

// AnswerEarlyErrors has a submission that fails before Serve, as one that is too large does, answered as a form's.
func (h Submit) AnswerEarlyErrors(next http.Handler) http.Handler {
	answer := h.answerEarlyError
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request.From(r).AnswerError = answer
		next.ServeHTTP(w, r)
	})
}

func (h Submit) answerEarlyError(w http.ResponseWriter, r *http.Request, err error) bool {
	state := request.From(r)
	state.AnswerError = nil // a failure in here must not come back
	if state.Body == nil {
		return false
	}
	submission := parseSubmission(r)
	namesForm := submission.FormKey != "" || submission.Data.Get(htmlform.NameField) != ""
	if !namesForm && apperr.Is(err, apperr.Unavailable) {
		return false // a busy server is spared looking up every key
	}
	outcome := h.Forms.Recognize(r.Context(), submission)
	if outcome.Visit == nil {
		return false
	}
	noteOutcome(w, r, outcome)
	return h.newVisitor(w, r, outcome.Visit).refuse(err) == nil
}

func (v visitor) refuse(err error) error {
	status := respond.Problem(v.w, v.r, err).Status
	failure := respond.Failure(v.r, err)
	state := request.From(v.r)
	state.FormKey = cmp.Or(v.visit.Key, routes.FormKeyIn(v.r.URL.Path))
	state.Reason = brokenRules(v.visit.Problems)

	kind := respond.KindOf(v.r)
	if kind == respond.Data {
		return v.refuseAsJSON(status, failure)
	}
	page, hasPage := v.ownPage()
	// Labels are a page's words too. The address of a form is made to be public.
	refusal := v.describe(status, failure, hasPage || !v.visit.ByName)
	if kind == respond.Fragment {
		return show(v, status, "error", refusal, pages.FormRefusedFragment(v.lang, refusal))
	}
	if v.mustChooseFilesAgain(failure) {
		refusal.Message += " " + v.lang.Text("refusal.files")
	}
	if hasPage {
		if filled, ok := v.refill(page, refusal); ok {
			filled.Send(v.w, status)
			return nil
		}
	}
	return show(v, status, "error", refusal, pages.FormRefused(v.lang, refusal))
}

func (v visitor) message(err *apperr.Error) string {
	sent := i18n.Sent{ClosedText: v.visit.ClosedText, Problems: v.visit.Problems, Typed: v.visit.Typed}
	return v.lang.Refusal(err, sent)
}

func (v visitor) describe(status int, err *apperr.Error, withLabels bool) pages.FormRefusal {
	refusal := pages.FormRefusal{
		Status:  status,
		Lang:    v.lang.Tag(),
		Title:   v.lang.Text("refusal.title"),
		Message: v.message(err),
		Fields:  pages.ShownText(v.visit.Typed).Without(v.visit.Passwords...),
		Back:    v.backURL(),
	}
	for _, problem := range v.visit.Problems {
		if !withLabels {
			problem.Label = ""
		}
		refusal.Errors = append(refusal.Errors, pages.FieldError{
			Field:   problem.Field,
			Label:   cmp.Or(problem.Label, problem.Field),
			Message: v.lang.Problem(problem),
		})
	}
	return refusal
}

// mustChooseFilesAgain is false where sending them again would not help. No page can fill in a file input.
func (v visitor) mustChooseFilesAgain(err *apperr.Error) bool {
	if err.Code == apperr.Gone || err.Reason == apperr.NoFiles {
		return false
	}
	return v.visit.Typed.HasFiles() || err.Reason == apperr.FilesTooLarge
}

// brokenRules is for the owner's list of refusals, which holds no values. It is "" for no problems.
func brokenRules(problems []htmlform.Problem) string {
	if len(problems) == 0 {
		return ""
	}
	var broken []string
	for _, problem := range problems {
		broken = append(broken, fmt.Sprintf("%.40q %s", problem.Field, brokenRule(problem)))
	}
	return "the form's rules were broken: " + strings.Join(broken, "; ")
}

func brokenRule(problem htmlform.Problem) string {
	switch problem.Rule {
	case htmlform.Empty:
		return "is required, and was empty"
	case htmlform.Missing:
		return "is required, and was not sent"
	case htmlform.WrongType:
		return fmt.Sprintf("does not fit type=%q", problem.Type)
	case htmlform.NoMatch:
		return "does not match its pattern"
	case htmlform.UnknownField:
		return "is not in the form"
	case htmlform.UnknownOption:
		return "is none of its options"
	case htmlform.TooMany:
		return "was sent too many times"
	}
	return fmt.Sprintf("breaks %s=%q", problem.Rule, problem.Limit)
}

// ownPage gives the form's page, if the form was sent to that page's URL and has passed its guards.
// A Referer proves nothing, since anyone can write one.
func (v visitor) ownPage() (site.Page, bool) {
	if !v.visit.AtPage {
		return site.Page{}, false
	}
	page, err := v.Site.ReadPage(v.r)
	return page, err == nil // or it is guarded, or a deploy has taken it away
}

// refill puts the refusal into the visitor's own page. It fails where that page could not hold all their text.
func (v visitor) refill(page site.Page, refusal pages.FormRefusal) (site.Page, bool) {
	body := request.From(v.r).Body
	if body.Partial {
		return site.Page{}, false
	}
	var messages []htmlform.Message
	for _, wrong := range refusal.Errors {
		messages = append(messages, htmlform.Message{Field: wrong.Field, Text: wrong.Message})
	}
	content, ok := htmlform.Refill(page.Content, v.PublicURL, htmlform.Refusal{
		Form:     cmp.Or(body.Data.Get(htmlform.NameField), v.visit.Form),
		Typed:    v.visit.Typed,
		Messages: messages,
		Summary:  refusal.Message,
		Widgets:  v.Site.Widgets(v.r.Context(), v.Site.FormsAt(v.r.URL.Path)),
	})
	page.Content = content
	return page, ok
}
