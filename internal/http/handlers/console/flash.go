package console

import (
	"net/http"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const stillOwnerEmail = "Their address" + interfaces.StillOwnerEmail + "."

// flashMessages are what a page can be asked to say. A link cannot put words of its own there.
var flashMessages = map[string]string{
	"saved": "Saved.", "deleted": "Deleted.", "restored": "Moved back to the inbox.",
	"removed":       "The person is removed, and gets no more mail about messages.",
	"removed-owner": "The person is removed. " + stillOwnerEmail,
	"access-saved":  "Saved. They get no more mail about an inbox that they have lost.",
	"revoked":       "The key is revoked.", "token-revoked": "The token is revoked.",
	"tested": "The test was delivered.", "retrying": "Trying again. Reload in a moment to see how it went.",
	"made":    "The form is ready. Paste its HTML into a page.",
	"adopted": "The form is ready. It adds to the records that its collection already had, and anyone can send to it.",
	"none":    "Nothing was selected: tick some first.",
	"done":    "Marked as done.", "read": "Marked as read.", "unread": "Marked as unread.", "spam": "Moved to spam.",
	"approved": "Approved. It can show on your site now.", "withdrawn": "Withdrawn. It no longer shows on your site.",
	"deployed": "Deployed. Visitors see it now.", "rolled-back": "Done. Visitors see that version now.",
	"noted":    "The note is saved.",
	"password": "Your password is changed, and you are signed out everywhere else.",
}

// nextSuffix ends a flash that is about the record before the one on the page.
const nextSuffix = "-next"

func flashMessage(flash string) string {
	flash, isNext := strings.CutSuffix(flash, nextSuffix)
	message := flashMessages[flash]
	if isNext && message != "" {
		return message + " Here is the next one."
	}
	return message
}

// redirectWithFlash follows an action with a page, so that a reload does not repeat it.
func redirectWithFlash(w http.ResponseWriter, r *http.Request, err error, link, flash string) error {
	if err != nil {
		return err
	}
	link = routes.With(link, "done", flash)
	if swapsMain(r) {
		http.Redirect(w, r, link, http.StatusSeeOther) // htmx follows it, and swaps that page in
	} else {
		respond.Redirect(w, r, link)
	}
	return nil
}
