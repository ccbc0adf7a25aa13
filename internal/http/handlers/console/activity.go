package console

import (
	"net/http"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Activity lists the recent sign-ins, changes of access, exports, erasures and deploys.
func (h *Console) Activity(w http.ResponseWriter, r *http.Request) error {
	events, err := h.Events.Events(r.Context())
	if err != nil {
		return err
	}
	v := pages.Activity{Events: events, Kind: interfaces.EventKind(formValues(r).Get("kind"))}
	return h.page(w, r, http.StatusOK, "Activity", pages.ActivityPage(v))
}

// noteEvent notes what the request's caller has done.
func (h *Console) noteEvent(r *http.Request, kind interfaces.EventKind, detail string) {
	h.Events.Note(r.Context(), kind, request.From(r).Caller.Label(), detail)
}
