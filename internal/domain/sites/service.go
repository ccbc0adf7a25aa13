package sites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Service implements interfaces.SiteService.
type Service struct {
	Folder
	Archive interfaces.SiteArchive
	// Use lends a site's services, or says why it is down.
	Use func(ctx context.Context, site Site, use func(interfaces.Services) error) error
	// Welcome is told of a new site once it has its database. An adopted one's Token is the one that it had.
	Welcome func(ctx context.Context, site config.Config) error
	// EntryPath is where a site takes the secret of an EntryLink.
	EntryPath func(secret string) string
}

var _ interfaces.SiteService = (*Service)(nil)

// Sites implements interfaces.SiteService. They are in the order of their names.
func (s *Service) Sites(ctx context.Context) ([]interfaces.SiteStatus, error) {
	state, err := s.Load()
	var statuses []interfaces.SiteStatus
	for _, site := range state.Sites {
		status := interfaces.SiteStatus{Name: site.Name, Domains: site.Hosts}
		if site.Err == nil {
			status.URL, status.Domains = publicURL(site.Config), site.Config.Site.Domains
			status.Steps = s.firstSteps(site.Config)
			if err := site.Config.CheckServe(); err != nil {
				status.Problems = append(status.Problems, err.Error())
			}
			status.LastDeploy = s.Archive.LastChange(ctx, site.Config.Site)
		}
		if err := s.Use(ctx, site, func(its interfaces.Services) error { return fill(ctx, &status, its) }); err != nil {
			status.IsDown, status.Problems = true, []string{"It answers 503: " + err.Error()}
		}
		statuses = append(statuses, status)
	}
	slices.SortFunc(statuses, func(a, b interfaces.SiteStatus) int { return strings.Compare(a.Name, b.Name) })
	return statuses, err
}

// fill asks only the site's database.
func fill(ctx context.Context, status *interfaces.SiteStatus, its interfaces.Services) error {
	collections, err := its.Collections.Collections(ctx)
	for _, collection := range collections {
		status.New += collection.Unread
	}
	tasks, tasksErr := its.Doctor.Tasks(ctx)
	status.LastBackup = tasks[interfaces.TaskBackup].Succeeded
	for _, finding := range its.Doctor.Failures(ctx) {
		status.Problems = append(status.Problems, finding.Text)
	}
	failing, failingErr := its.Notify.Failing(ctx)
	if failing.MailReason != "" {
		status.Problems = append(status.Problems, "Its mail waits: "+failing.MailReason)
	} else if failing.Deliveries > 0 {
		status.Problems = append(status.Problems, fmt.Sprintf("Notifications not delivered: %d.", failing.Deliveries))
	}
	return cmp.Or(err, tasksErr, failingErr)
}

// EntryLink implements interfaces.SiteService.
func (s *Service) EntryLink(ctx context.Context, name string, isLocal bool) (link string, err error) {
	state, err := s.Load()
	at := slices.IndexFunc(state.Sites, named(name))
	if err != nil || at < 0 {
		return "", cmp.Or[error](err, apperr.Errorf(apperr.NotFound, "there is no such site"))
	}
	site := state.Sites[at]
	err = s.Use(ctx, site, func(its interfaces.Services) error {
		origin := site.Config.ConsoleURL(site.Config.PublicURL.String())
		if isLocal && site.Config.ConsoleHost == "" {
			origin = site.Config.LocalURL().String()
		}
		secret, err := its.SignIns.NewEntry(ctx)
		link = origin + s.EntryPath(secret)
		return err
	})
	if err != nil {
		return "", apperr.Errorf(apperr.Unavailable, "%s cannot be opened: %v", name, err)
	}
	return link, nil
}

// Watch is the interfaces.Chore that tells the server's owner of sites that are down, or whose own tasks fail.
// A client could do nothing about those, and one cause must not send a mail for each site.
type Watch struct{ *Service }

// Run implements interfaces.Chore.
func (w Watch) Run(ctx context.Context, _ time.Time) error {
	state, err := w.Load()
	problems := []error{err}
	for _, site := range state.Sites {
		err := w.Use(ctx, site, func(its interfaces.Services) error {
			for _, finding := range its.Doctor.Failures(ctx) {
				problems = append(problems, fmt.Errorf("%s: %s", site.Name, finding.Text))
			}
			return nil
		})
		if err != nil && !errors.Is(err, ErrPaused) && !apperr.Is(err, apperr.NotFound) { // or just removed
			problems = append(problems, fmt.Errorf("%s answers 503: %w", site.Name, err))
		}
	}
	return errors.Join(problems...)
}

// Failure implements interfaces.Chore.
func (Watch) Failure(state interfaces.TaskState) (interfaces.Finding, bool) {
	const fix = "The Sites page lists each site's problems, and vvv doctor says how to fix them."
	return interfaces.Problem(interfaces.TopicSites, state.Reason, fix), state.Reason != ""
}
