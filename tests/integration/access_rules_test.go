package integration

import (
	"github.com/vvv-forms/vvv/internal/http/routes"
	. "github.com/vvv-forms/vvv/tests/harness"
)

// callerNames are the columns of outcomes. The collection in each path is apples, and "other" callers have zebra.
var callerNames = [...]string{
	"nobody", "key", "token", "write-token", "other-token", "reader", "client", "other-client", "admin", "owner",
	"deploy-token",
}

// outcomes has what each caller gets: a status, or one of the two below.
type outcomes [len(callerNames)]int

const (
	yes  = 1 // the rule's own status
	door = 2 // a redirect to the sign-in page
)

var (
	anyone = outcomes{yes, yes, yes, yes, yes, yes, yes, yes, yes, yes, yes}

	signedIn     = outcomes{door, door, door, door, door, yes, yes, yes, yes, yes, door}
	ownInbox     = outcomes{door, door, door, door, door, 303, 303, 303, yes, yes, door}
	readers      = outcomes{door, door, door, door, door, yes, yes, 404, yes, yes, door}
	writers      = outcomes{door, door, door, door, door, 403, yes, 404, yes, yes, door}
	admins       = outcomes{door, door, door, door, door, 403, 403, 403, yes, yes, door}
	onlyTheOwner = outcomes{door, door, door, door, door, 403, 403, 403, 403, yes, door}
	adminsOfThis = outcomes{door, door, door, door, door, 403, 403, 404, yes, yes, door}
	// The owner has no password to change.
	tooShort = outcomes{door, door, door, door, door, 400, 400, 400, 400, yes, door}

	// People have only a cookie, which opens nothing outside the console.
	tokens       = outcomes{401, 401, yes, yes, yes, 401, 401, 401, 401, yes, 403}
	tokenReaders = outcomes{401, 401, yes, yes, 404, 401, 401, 401, 401, yes, 403}
	tokenWriters = outcomes{401, 401, 403, yes, 404, 401, 401, 401, 401, yes, 403}
	pullers      = outcomes{401, yes, yes, yes, 404, 401, 401, 401, 401, yes, 403}
	pushers      = outcomes{401, yes, 403, yes, 404, 401, 401, 401, 401, yes, 403}
	accessTokens = outcomes{401, 401, yes, yes, yes, 401, 401, 401, 401, 401, 401}
	deployers    = outcomes{401, 401, 403, 403, 403, 401, 401, 401, 401, yes, yes}
	ownersToken  = outcomes{401, 403, 403, 403, 403, 401, 401, 401, 401, yes, 403}
)

// accessRule is one request to a route. In its form, {record} is a record's name and {new} a name not used before.
type accessRule struct {
	method, pattern string
	// form is a GET's query or a POST's body.
	form     string
	outcomes outcomes
	status   int
}

const (
	keyForm     = "collection=apples&push=on&rate=9&daily=9"
	requestForm = "method=GET&uri={upstream}"
)

// accessRules has at least one for each route and method. A question before a deletion is left unanswered
// by those who may, and answered with yes by all others.
var accessRules = []accessRule{
	{"GET", "/*", "", anyone, 200},
	{"POST", "/*", "VIDI=PULL&VIDI_COLLECTION={collection}&size=large", pullers, 200},
	{"POST", "/*", "VIDI=PUSH&VIDI_COLLECTION={collection}&message={new}", pushers, 200},
	{"POST", "/*", "VENI_REQUEST=ping", ownersToken, 200},
	{"POST", "/*", "VENI_METHOD=GET&VENI_URI={upstream}", ownersToken, 200},
	{"GET", routes.Thanks, "", anyone, 200},
	{"GET", routes.Challenge + "*", "", anyone, 404},
	{"GET", routes.Assets + "*", "", anyone, 404},
	{"POST", routes.Assets + "*", "", anyone, 405},
	{"GET", routes.Health, "", anyone, 200},
	{"POST", routes.Health, "", anyone, 405},
	{"GET", routes.Metrics, "", ownersToken, 200},
	{"POST", routes.Metrics, "", anyone, 405},

	{"GET", routes.APIDescription, "", anyone, 200},
	{"GET", routes.APICollections, "", tokens, 200},
	{"GET", routes.APISummary, "", tokenReaders, 200},
	{"GET", routes.APIRecords, "", tokenReaders, 200},
	{"GET", routes.APIRecords, "q=e", tokenReaders, 200},
	{"GET", routes.APIRecord, "", tokenReaders, 200},
	{"GET", routes.APIFile, "", tokenReaders, 200},
	{"POST", routes.APIRecord, "state=done", tokenWriters, 200},
	{"POST", routes.APIDelete, "", tokenWriters, 200},
	{"GET", routes.APIDelete, "", anyone, 405},
	{"POST", routes.APIDescription, "", anyone, 405},
	{"POST", routes.APICollections, "", anyone, 405},
	{"POST", routes.APISummary, "", anyone, 405},
	{"POST", routes.APIRecords, "", anyone, 405},
	{"POST", routes.APIFile, "", anyone, 405},
	{"GET", routes.APIDeploys, "", deployers, 200},
	{"POST", routes.APIDeploys, Files{"index.html": "<h1>deployed</h1>"}.Zip(), deployers, 201},
	{"POST", routes.APIRestore, "", deployers, 200},
	{"GET", routes.APIRestore, "", anyone, 405},
	{"POST", routes.OAuthToken, "grant_type=client_credentials&client_id={caller}&client_secret={bearer}", accessTokens, 200},
	{"GET", routes.OAuthToken, "", anyone, 405},
	{"GET", routes.API, "", anyone, 404},
	{"POST", routes.API, "", anyone, 404},
	{"GET", routes.API + "/*", "", anyone, 404},
	{"POST", routes.API + "/*", "", anyone, 404},

	{"GET", routes.SignIn, "", outcomes{yes, yes, yes, yes, yes, 303, 303, 303, 303, 303, yes}, 200},
	{"POST", routes.SignIn, "token=wrong", outcomes{yes, yes, yes, yes, yes, yes, yes, yes, yes, 303, yes}, 401},
	{"GET", routes.SetPassword, "link=wrong", anyone, 410},
	{"POST", routes.SetPassword, "link=wrong&password=a+long+new+password", anyone, 410},
	{"GET", routes.ForgotPassword, "", anyone, 200},
	{"POST", routes.ForgotPassword, "email=nobody@example.com", anyone, 200},
	{"GET", routes.Enter, "link=wrong", anyone, 410},
	{"GET", routes.OIDC, "", anyone, 404},
	{"GET", routes.OIDCCallback, "state=wrong&code=wrong", anyone, 404},
	{"GET", routes.Password, "", signedIn, 200},
	{"POST", routes.Password, "current={password}&password=short", tooShort, 200},

	{"GET", routes.Console, "", ownInbox, 200},
	{"POST", routes.Console, "", ownInbox, 200},
	{"GET", routes.Console + "/", "", ownInbox, 200},
	{"GET", routes.Console + "/*", "", signedIn, 404},
	{"POST", routes.Console + "/*", "", signedIn, 404},

	{"GET", routes.Collection, "view=inbox", readers, 200},
	{"GET", routes.Collection, "view=table&q=e", readers, 200},
	{"GET", routes.Collection, "view=summary", readers, 200},
	{"GET", routes.Collection, "state=spam", readers, 200},
	{"GET", routes.Export, "format=jsonl", readers, 200},
	{"GET", routes.Export, "format=csv&q=e", readers, 200},
	{"GET", routes.Export, "format=xlsx", readers, 200},
	{"GET", routes.Record, "", readers, 200},
	{"GET", routes.Attachment, "", readers, 200},
	{"GET", routes.Preview, "", readers, 200},
	{"POST", routes.Record, "do=done", writers, 303},
	{"POST", routes.Record, "do=note&note=n&version=1", writers, 303},
	{"POST", routes.Record, "do=delete&confirmed=yes", writers, 303},
	{"GET", routes.RecordEdit, "", writers, 200},
	{"POST", routes.RecordEdit, "version=1&name=more&value=v", writers, 303},
	{"POST", routes.Selected, "record={record}&do=spam", writers, 303},
	{"POST", routes.Selected, "all=on&shown={record}&do=delete&confirmed=yes", writers, 303},
	{"GET", routes.Settings, "", adminsOfThis, 200},
	{"POST", routes.Settings, "keep=0&match=loose", adminsOfThis, 303},
	{"POST", routes.CollectionDelete, "", adminsOfThis, 200},

	{"GET", routes.Forms, "", admins, 200},
	{"POST", routes.Forms, "name={new}", admins, 303},
	{"GET", routes.Form, "", admins, 200},
	{"POST", routes.Form, "rate=9&daily=9", admins, 303},
	{"POST", routes.FormAdopt, "", admins, 409},
	{"POST", routes.FormDelete, "", admins, 200},
	{"GET", routes.Keys, "", admins, 200},
	{"POST", routes.Keys, "name={new}&" + keyForm, admins, 200},
	{"GET", routes.Key, "", admins, 200},
	{"POST", routes.Key, keyForm, admins, 303},
	{"POST", routes.KeyRevoke, "", admins, 200},
	{"GET", routes.Tokens, "", admins, 200},
	{"POST", routes.Tokens, "name={new}&collections=zebra", admins, 200},
	{"POST", routes.TokenRevoke, "", admins, 200},
	{"GET", routes.People, "", admins, 200},
	{"POST", routes.People, "email={new}@example.com&admin=on", admins, 200},
	{"GET", routes.PersonEdit, "", admins, 200},
	{"POST", routes.PersonEdit, "admin=on", admins, 303},
	{"POST", routes.PersonInvite, "", admins, 200},
	{"POST", routes.PersonRemove, "", admins, 200},
	{"GET", routes.Requests, "", admins, 200},
	{"POST", routes.Requests, "name={new}&" + requestForm, admins, 303},
	{"GET", routes.Request, "", admins, 200},
	{"POST", routes.Request, requestForm, admins, 303},
	{"POST", routes.RequestTry, "", admins, 200},
	{"POST", routes.RequestDelete, "", admins, 200},
	{"GET", routes.Notifications, "", admins, 200},
	{"POST", routes.Notifications, "collection={new}&kind=webhook&target={upstream}", admins, 200},
	{"GET", routes.Notification, "", admins, 200},
	{"POST", routes.Notification, "target={upstream}", admins, 303},
	{"GET", routes.NotificationMail, "", admins, 404},
	{"POST", routes.NotificationTest, "", admins, 303},
	{"POST", routes.NotificationRotate, "", admins, 200},
	{"POST", routes.NotificationResume, "", admins, 303},
	{"POST", routes.NotificationDelete, "", admins, 200},
	{"POST", routes.Retry, "", admins, 303},
	{"GET", routes.Push, "", admins, 200},
	{"POST", routes.Push, "collection=apples&name=a&value={new}", admins, 200},
	{"GET", routes.Pull, "", admins, 200},
	{"POST", routes.Pull, "collection=zebra&name=size&value=large", admins, 200},
	{"GET", routes.Gateway, "", admins, 200},
	{"POST", routes.Gateway, requestForm, admins, 200},
	{"GET", routes.Data, "", admins, 200},
	{"POST", routes.Data, "do=import&collection=apples&carried_name=a.csv&carried=YSxiCjEsMgo%3D", admins, 200},
	{"GET", routes.ExportAll, "format=jsonl", admins, 200},
	{"GET", routes.Backup, "", admins, 200},
	{"GET", routes.Erase, "", admins, 200},
	{"POST", routes.Erase, "value=visitor@example.com", admins, 200},
	{"GET", routes.Activity, "", admins, 200},
	{"GET", routes.Checks, "", admins, 200},
	{"GET", routes.Deploys, "", admins, 200},
	{"POST", routes.Deploys, "", admins, 400},
	{"POST", routes.Rollback, "", admins, 404},
	{"GET", routes.Sites, "", onlyTheOwner, 200},
	{"POST", routes.Sites, "name={new}", onlyTheOwner, 303},
	{"POST", routes.SiteOpen, "", onlyTheOwner, 303},

	// This is last, since it ends the sign-ins.
	{"POST", routes.SignOut, "", signedIn, 303},
}
