package handlers

import (
	"fmt"
	"net/http"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/charset"
	"github.com/vvv-forms/vvv/internal/outbound"
)

// maxShown is the most of an upstream's body that a fragment or a view gets.
const maxShown = 1 << 20

func renderCall(w http.ResponseWriter, r *http.Request, outcome interfaces.Outcome, view *site.View[replyView]) error {
	reply := outcome.Reply
	defer reply.Body.Close()
	switch {
	case view != nil || respond.IsHTMX(r):
		return renderReply(w, r, reply, view)
	case outcome.Censored && !reply.OK() && respond.KindOf(r) == respond.Page:
		respond.SendProblem(w, r, pages.Problem{
			Status: reply.Status, Title: "That did not go through", RequestID: request.From(r).ID,
			Message: fmt.Sprintf("the other service answered %d", reply.Status),
			Advice:  "Check what you typed, or try again later.",
		})
	default:
		relay(w, r, reply)
	}
	return nil
}

// renderReply answers with a view of the reply, or with its text.
func renderReply(w http.ResponseWriter, r *http.Request, reply *outbound.Reply, view *site.View[replyView]) error {
	body, cut, err := reply.ReadUpTo(maxShown)
	text := charset.Text(body, reply.Header.Get("Content-Type"))
	switch {
	case err != nil:
		return err
	case view == nil:
		return respond.Answer(w, r, reply.Status, "Answer", pages.Relayed(reply.Status, text, cut))
	case cut:
		return apperr.Errorf(apperr.Unreachable, "the target's answer is over the 1 MiB that a view can take")
	}
	status := reply.Status
	if status == http.StatusNoContent || status == http.StatusResetContent {
		status = http.StatusOK // or nobody would see the view
	}
	return renderView(w, status, view, newReplyView(reply.Status, text))
}
