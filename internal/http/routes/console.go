package routes

import (
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/http/assets"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/naming"
)

// The console's pages and actions.
const (
	SignIn  = Console + "/sign-in"
	SignOut = Console + "/sign-out"

	SetPassword    = Console + "/set-password"
	ForgotPassword = Console + "/forgot-password"
	Password       = Console + "/password"

	Sites    = Console + "/sites"
	SiteOpen = Sites + "/{name}/open"
	Enter    = Console + "/enter"

	OIDC         = Console + "/oidc"
	OIDCCallback = OIDC + "/callback"

	People       = Console + "/people"
	PersonEdit   = People + "/edit"
	PersonInvite = People + "/invite"
	PersonRemove = People + "/remove"

	Forms      = Console + "/forms"
	Form       = Forms + "/{name}"
	FormAdopt  = Form + "/adopt"
	FormDelete = Form + "/delete"

	Deploys  = Console + "/deploys"
	Rollback = Deploys + "/{name}/restore"

	Push    = Console + "/push"
	Pull    = Console + "/pull"
	Gateway = Console + "/gateway"

	Keys      = Console + "/keys"
	Key       = Keys + "/{name}"
	KeyRevoke = Key + "/revoke"

	Tokens      = Console + "/tokens"
	TokenRevoke = Tokens + "/{name}/revoke"

	Requests      = Console + "/requests"
	Request       = Requests + "/{name}"
	RequestTry    = Request + "/try"
	RequestDelete = Request + "/delete"

	Notifications      = Console + "/notifications"
	Notification       = Notifications + "/{name}"
	NotificationMail   = Notification + "/mail"
	NotificationTest   = Notification + "/test"
	NotificationRotate = Notification + "/rotate"
	NotificationResume = Notification + "/resume"
	NotificationDelete = Notification + "/delete"
	Retry              = Console + "/deliveries/retry"

	Data      = Console + "/data"
	Backup    = Data + "/backup"
	ExportAll = Data + "/export"
	Erase     = Console + "/erase"
	Activity  = Console + "/activity"
	Checks    = Console + "/checks"

	Collection       = Console + "/collections/{name}"
	Settings         = Collection + "/settings"
	CollectionDelete = Collection + "/delete"
	Export           = Collection + "/export"
	Selected         = Collection + "/selected"
	Record           = Collection + "/records/{record}"
	RecordEdit       = Record + "/edit"
	Attachment       = Record + "/files/{field}"
	Preview          = Attachment + "/preview"
)

// Fill puts values in a pattern's parameters, in turn.
func Fill(pattern string, values ...string) string {
	for _, value := range values {
		start := strings.Index(pattern, "{")
		end := strings.Index(pattern, "}")
		pattern = pattern[:start] + url.PathEscape(value) + pattern[end+1:]
	}
	return pattern
}

// Asset is the lasting URL of an embedded file.
func Asset(name string) string { return Assets + name + "?" + assets.Static()[name].Version }

// RecordPage is a record's own page.
func RecordPage(collection string, id naming.RecordID) string {
	return Fill(Record, collection, id.String())
}

// AttachmentFile downloads the file in one of a record's fields.
func AttachmentFile(r interfaces.Record, field int) string {
	return Fill(Attachment, r.Collection, r.ID.String(), strconv.Itoa(field))
}

// With adds a query parameter to a URL.
func With(link, name, value string) string {
	separator := "?"
	if strings.Contains(link, "?") {
		separator = "&"
	}
	return link + separator + url.QueryEscape(name) + "=" + url.QueryEscape(value)
}

// Within gives the path and query of a console page, or the overview for any other URL.
func Within(link string) string {
	u, err := url.Parse(link)
	if err != nil || !InConsole(path.Clean(u.Path)) || strings.Contains(u.Path, `\`) {
		return Console
	}
	return (&url.URL{Path: path.Clean(u.Path), RawQuery: weburl.EscapeQuery(u.RawQuery)}).String()
}
