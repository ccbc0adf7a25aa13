// Package app builds the whole program from a config. The commands and the tests both use it.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/domain/auth"
	"github.com/vvv-forms/vvv/internal/domain/backup"
	"github.com/vvv-forms/vvv/internal/domain/deploy"
	"github.com/vvv-forms/vvv/internal/domain/doctor"
	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/match"
	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/proxy"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/domain/schedule"
	"github.com/vvv-forms/vvv/internal/domain/spam"
	"github.com/vvv-forms/vvv/internal/domain/transfer"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
	"github.com/vvv-forms/vvv/internal/http/metrics"
	"github.com/vvv-forms/vvv/internal/http/site"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// App is one site: the services over its open, migrated database.
type App struct {
	interfaces.Services
	DB     *db.DB
	Copies *backup.Repository
	config config.Config
	log    *slog.Logger
	shared *shared
	// isAlone says that nothing else uses what is shared.
	isAlone bool
	// listenURL is set before the first request is answered.
	listenURL string

	// The services as they really are, for their background jobs and their closing.
	auth        *auth.Service
	refusals    *auth.Refusals
	signIns     *auth.SignIns
	passwords   *auth.Passwords
	writer      *records.Writer
	matcher     *match.Matcher
	collections *records.Collections
	gateway     *proxy.Gateway
	notify      *notify.Service
	digests     notify.Digests
	forms       *forms.Manager
	site        *site.Site
	deploys     deploy.Service
	filter      *spam.Filter
	doctor      *doctor.Doctor
	tasks       map[interfaces.Task]*schedule.Task
	metrics     *metrics.Metrics
	visits      visits
	// smtp is nil without APP_SMTP_URL.
	smtp *notify.SMTP
}

// Open migrates the database and wires the services. Nothing runs in the background until Work.
func Open(ctx context.Context, c config.Config, log *slog.Logger) (*App, error) {
	own := newShared()
	a, err := open(ctx, c, own, log)
	if err != nil {
		return nil, errors.Join(err, own.close())
	}
	a.isAlone = true
	context.AfterFunc(ctx, a.DB.Hurry)
	return a, nil
}

func open(ctx context.Context, c config.Config, shared *shared, log *slog.Logger) (*App, error) {
	guard, err := proxy.NewGuard(c.Gateway.Allow, c.Gateway.AllowOnly)
	if err != nil {
		return nil, err
	}
	pages, err := site.New(c.Site, auth.NewGuesses())
	if err != nil {
		return nil, err
	}
	pages.LogTo(log)
	deploys := &deploy.Store{Dir: c.Site.Deploys}
	pages.ServeDeploys(deploys)
	database, err := shared.openDatabase(ctx, c)
	if err != nil {
		return nil, err
	}
	if err := database.Migrate(ctx); err != nil {
		return nil, errors.Join(err, database.Close())
	}

	token := auth.NewToken(c.Token)
	authRepo := auth.NewRepository(database)
	recordRepo := records.NewRepository(database)
	database.TryPush = recordRepo.TryPush
	events := auth.Events{DB: database, Log: log}
	collections := records.NewCollections(recordRepo)
	accessTokens := auth.AccessTokens{
		Owner: token, Repo: authRepo, Collections: collections, TimeZone: c.TimeZone,
		Events: events,
	}
	a := &App{
		DB:          database,
		Copies:      &backup.Repository{DB: database, Config: c},
		config:      c,
		log:         log,
		shared:      shared,
		auth:        auth.NewService(token, authRepo, accessTokens),
		refusals:    auth.NewRefusals(token, authRepo),
		signIns:     auth.NewSignIns(token, authRepo, events),
		writer:      records.NewWriter(recordRepo),
		matcher:     match.NewMatcher(recordRepo),
		collections: collections,
		gateway:     proxy.NewGateway(guard, c.Gateway.Timeout),
		site:        pages,
	}
	requests := proxy.NewRequests(proxy.NewRepository(database), a.gateway, c.Gateway.Secrets)
	mail := a.newMail(recordRepo)
	links := &auth.Links{Token: token, Repo: authRepo, Mailer: mail, URL: a.passwordLink}
	a.passwords = auth.NewPasswords(authRepo, a.signIns, links, shared.hashes)
	notifyRepo := notify.NewRepository(database)
	a.digests = notify.Digests{
		TargetChecker: mail, Composer: mail, Mailer: mail, Repo: notifyRepo, Records: recordRepo, Shown: recordRepo,
		Zone: c.TimeZone, RecordLink: a.recordLink, InboxLink: a.inboxLink,
	}
	a.notify = notify.NewService(notifyRepo, map[interfaces.Channel]interfaces.Sender{
		interfaces.ByWebhook: notify.Webhook{Gateway: a.gateway},
		interfaces.ByEmail:   a.digests,
		interfaces.ToVisitor: notify.Acks{Mailer: mail, Recipients: a.recipients},
		interfaces.ToPerson:  links,
		interfaces.AsAlert:   notify.Alerts{Mailer: mail},
		interfaces.ByRequest: notify.Request{Requests: requests},
		interfaces.BySlack:   notify.Slack{Gateway: a.gateway, Link: a.recordLink},
		interfaces.ByDiscord: notify.Discord{Gateway: a.gateway, Link: a.recordLink},
	}, notify.MailSettings{OwnerEmail: c.OwnerEmail, SMTP: a.smtp}, requests.Redact, log)
	links.Outbox = a.notify
	formRepo := forms.NewRepository(database)
	a.filter = spam.NewFilter(recordRepo, formRepo)
	captchas := a.newCaptchas()
	a.forms = &forms.Manager{
		Repo:        formRepo,
		Site:        pages.Catalog,
		Collections: a.collections,
		Notify:      a.notify,
		Captchas:    captchas,
		Widget:      a.widgetElsewhere,
		PublicURL:   c.PublicURL,
		TimeZone:    c.TimeZone,
		Log:         log,
	}
	pages.DeclareForms(c.PublicURL, a.forms)
	a.deploys = deploy.Service{
		Store: deploys, Folder: c.Site.Dir, Pages: pages.Catalog, Forms: a.forms, Events: events, Facts: database,
		MaxBytes: c.Limits.DeployBytes, Turn: shared.deployTurn, Log: log,
	}
	inbox := records.NewInbox(recordRepo, a.matcher)
	people := auth.People{
		Repo: authRepo, Links: links, Events: events, Collections: a.collections,
		Notify: a.notify, OwnerEmail: c.OwnerEmail,
	}
	advisor := doctor.Advisor{
		Keys: a.auth, Collections: a.collections, Inbox: inbox, Requests: requests, Notify: a.notify,
		People: people, Tokens: accessTokens, Forms: a.forms, Gateway: a.gateway,
	}
	oidc := a.newOIDC()
	err = a.wireDoctor(mail, oidc.Examine, captchas.Examine, advisor.ExamineCalls, advisor.ExamineKeys,
		a.deploys.Examine)
	if err != nil {
		return nil, errors.Join(err, database.Close())
	}
	a.Services = interfaces.Services{
		Doctor:      a.doctor,
		Forms:       a.forms,
		Filter:      a.filter,
		Guard:       a.auth,
		Events:      events,
		Keys:        a.auth,
		Tokens:      accessTokens,
		Refusals:    a.refusals,
		SignIns:     a.signIns,
		People:      people,
		OIDC:        oidc,
		Passwords:   a.passwords,
		Store:       a.writer,
		Matcher:     a.matcher,
		Inbox:       inbox,
		Eraser:      records.Eraser{Repo: recordRepo, Refusals: a.refusals, Purger: a.Copies},
		Collections: a.collections,
		Gateway:     a.gateway,
		Requests:    requests,
		Notify:      a.notify,
		Outbox:      a.notify,
		Composer:    mail,
		Transfer: &transfer.Service{
			Records: recordRepo, Repo: recordRepo, Advisor: advisor, Forms: a.forms, Events: events,
		},
		Backups: a.Copies,
		Deploys: a.deploys,
		Advisor: advisor,
	}
	a.Submitter = forms.Service{
		Guard:     a.Guard,
		Store:     a.Store,
		Matcher:   a.Matcher,
		Gateway:   a.Gateway,
		Requests:  requests,
		Forms:     a.forms,
		Filter:    a.filter,
		Captchas:  captchas,
		Outbox:    a.notify,
		PublicURL: c.PublicURL,
	}
	a.metrics = metrics.New(c.Name, a.Guard, a.Doctor)
	return a, nil
}

// Config gives the settings that the App was opened with.
func (a *App) Config() config.Config { return a.config }

// Handler is the whole of the site's HTTP.
func (a *App) Handler() http.Handler {
	a.Copies.IsServing.Store(true)
	return vvvhttp.NewRouter(vvvhttp.Site{
		Config: a.config, Services: a.Services, Pages: a.site, Database: a.DB, Metrics: a.metrics,
		IsShared: &a.shared.hasSites, Log: a.log,
	})
}

// Close stores what is still in memory, and closes the database.
func (a *App) Close() error {
	a.writer.Close()
	a.gateway.Close()
	if err := a.auth.Flush(context.Background()); err != nil {
		a.log.Warn("the last uses of keys were not counted", "error", err)
	}
	if err := a.refusals.Flush(context.Background()); err != nil {
		a.log.Warn("the last refused forms were not noted", "error", err)
	}
	err := a.DB.Close()
	if a.isAlone {
		err = errors.Join(err, a.shared.close())
	}
	return err
}
