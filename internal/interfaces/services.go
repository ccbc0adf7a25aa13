// Package interfaces holds the contracts between the layers, and the plain types that they pass.
package interfaces

// Services is what the form protocol, the console and the command line all call.
type Services struct {
	Submitter   Submitter
	Forms       FormService
	Filter      SpamFilter
	Guard       Guard
	Events      EventLog
	Keys        KeyService
	Tokens      TokenService
	Refusals    RefusalService
	SignIns     SignInService
	People      PeopleService
	OIDC        OIDCService
	Passwords   PasswordService
	Store       RecordStore
	Matcher     Matcher
	Inbox       Inbox
	Eraser      Eraser
	Collections CollectionService
	Gateway     Gateway
	Requests    RequestService
	Notify      NotifyService
	Outbox      Outbox
	Composer    Composer
	Transfer    TransferService
	Advisor     Advisor
	Backups     BackupService
	Deploys     DeployService
	Doctor      Doctor
	// Sites is nil but for a server's main site.
	Sites SiteService
}
