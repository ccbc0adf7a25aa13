package console

import (
	"net/http"

	"github.com/vvv-forms/vvv/internal/http/views/pages"
)

// Checks shows what vvv doctor prints.
func (h *Console) Checks(w http.ResponseWriter, r *http.Request) error {
	findings := h.shownFindings(r, h.Doctor.Examine(r.Context()))
	return h.page(w, r, http.StatusOK, "Checks", pages.Checks(findings))
}
