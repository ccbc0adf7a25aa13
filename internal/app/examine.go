package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/doctor"
	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/sites"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// examinedAtOnce keeps a bucket that is silent from costing its timeout for each site.
const examinedAtOnce = 8

// Examine makes the doctor's checks from outside a server: of all its sites, or only of the one that is named.
// It neither makes nor upgrades a database.
func Examine(ctx context.Context, c config.Config, only string) []interfaces.Finding {
	s, findings := openToExamine(ctx, c)
	if s == nil {
		return append(doctor.ExamineSettings(c), findings...)
	}
	defer s.Close()
	state, loadErr := s.Sites.Load()
	if only != "" {
		at := slices.IndexFunc(state.Sites, func(site sites.Site) bool { return site.Name == only })
		if at < 0 {
			_, err := s.Sites.ID(only)
			return []interfaces.Finding{interfaces.Problem(interfaces.TopicSites, fmt.Sprint(err), "")}
		}
		return s.examineSite(ctx, state.Sites[at], nil)
	}
	server := append(s.Main.Doctor.Examine(ctx), s.examineFolder(ctx, state, loadErr)...)
	bySite := make([][]interfaces.Finding, len(state.Sites))
	var examining errgroup.Group
	examining.SetLimit(examinedAtOnce)
	for i, site := range state.Sites {
		examining.Go(func() error {
			bySite[i] = s.examineSite(ctx, site, s.Main.smtp)
			return nil
		})
	}
	_ = examining.Wait() // none fails
	findings = server
	for i, site := range state.Sites {
		own := slices.DeleteFunc(bySite[i], func(finding interfaces.Finding) bool {
			return finding.Level == interfaces.LevelOK || isServers(finding, server)
		})
		if len(own) == 0 {
			own = append(own, interfaces.OK("Site", "It has no problem of its own."))
		}
		for _, finding := range own {
			finding.Topic = site.Name + ": " + finding.Topic
			findings = append(findings, finding)
		}
	}
	return findings
}

// isServers reports a finding about what a site inherits, which is said once for all.
func isServers(finding interfaces.Finding, server []interfaces.Finding) bool {
	return slices.Contains([]string{"Settings", "Mail", "Backups", "HTTPS", "Disk"}, finding.Topic) &&
		slices.Contains(server, finding)
}

// openToExamine gives a Server, or else says why not.
func openToExamine(ctx context.Context, c config.Config) (*Server, []interfaces.Finding) {
	if _, err := os.Stat(c.Database.Path); c.Database.Path != "" && errors.Is(err, os.ErrNotExist) {
		return nil, []interfaces.Finding{interfaces.Warning(topicDatabase,
			"There is none at "+c.Database.Path+", so the other checks were not made.",
			"Run this in vvv's folder. On a new server, start vvv serve first.")}
	}
	own := newShared()
	err := errors.Join(checkFormat(ctx, own, c), own.close())
	if err != nil {
		return nil, []interfaces.Finding{cannotOpen("vvv cannot start", err)}
	}
	s, err := OpenServer(ctx, c, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, []interfaces.Finding{cannotOpen("vvv cannot start", err)}
	}
	return s, nil
}

const topicDatabase = "Database"

var errOldFormat = errors.New("the format is old")

func checkFormat(ctx context.Context, shared *shared, c config.Config) error {
	database, err := shared.openDatabase(ctx, c)
	if err != nil {
		return err
	}
	schema, err := database.Schema(ctx)
	if err == nil && schema.Version < schema.Latest {
		err = errOldFormat
	}
	return errors.Join(err, database.Close())
}

func cannotOpen(outcome string, err error) interfaces.Finding {
	if errors.Is(err, errOldFormat) {
		return interfaces.Warning(topicDatabase,
			"It is not yet in this version's format, so the other checks were not made.",
			"Make a backup if it holds anything. Then start vvv serve, or run: vvv db migrate")
	}
	return interfaces.Problem(topicDatabase, fmt.Sprintf("%s: %v", outcome, err),
		"Check APP_DATABASE_URL, and that this user may open it. If it is damaged, restore a backup.")
}

// examineSite leaves out a mail server that is checked already. A provider may take many sign-ins for an attack.
func (s *Server) examineSite(ctx context.Context, site sites.Site, checked *notify.SMTP) []interfaces.Finding {
	const outcome = "The site answers 503"
	dotEnv := filepath.Join(s.Main.config.SiteDir(site.Name), ".env")
	if site.Err != nil {
		return []interfaces.Finding{interfaces.Problem("Settings", fmt.Sprintf("%s: %v", outcome, site.Err),
			"Correct that in "+dotEnv+". If that is lost, run: vvv restore FROM --site "+site.Name)}
	}
	var a *App
	err := checkFormat(ctx, s.Main.shared, site.Config)
	if err == nil {
		a, err = open(ctx, site.Config, s.Main.shared, s.Main.log)
	}
	if err != nil {
		return forSite(site.Name, dotEnv, cannotOpen(outcome, err))
	}
	defer a.Close()
	if a.smtp == checked {
		a.doctor.CheckSMTP = func(context.Context) error { return nil }
	}
	return forSite(site.Name, dotEnv, a.Doctor.Examine(ctx)...)
}

// siteCommand is the start of one that would act on the main site.
var siteCommand = regexp.MustCompile(`vvv (notify|form|key|token|user|collection|request|db|restore|rollback) `)

// forSite has the fixes name the right site and file.
func forSite(name, dotEnv string, findings ...interfaces.Finding) []interfaces.Finding {
	for i := range findings {
		fix := strings.NewReplacer(
			"in .env, and restart vvv", "in "+dotEnv, "in .env or the environment, and restart vvv", "in "+dotEnv,
			"VENI_ALLOW, and restart vvv", "VENI_ALLOW in "+dotEnv,
		).Replace(findings[i].Fix)
		findings[i].Fix = siteCommand.ReplaceAllString(fix, "vvv --site "+name+" $1 ")
	}
	return findings
}

// examineFolder looks at what belongs to no one site. It takes what Load gave.
func (s *Server) examineFolder(ctx context.Context, state sites.State, err error) []interfaces.Finding {
	if err != nil {
		return []interfaces.Finding{interfaces.Problem(interfaces.TopicSites, err.Error(), "")}
	}
	var findings []interfaces.Finding
	for _, stray := range state.Strays {
		name := stray.Name
		findings = append(findings, interfaces.Warning(interfaces.TopicSites,
			s.Main.config.SiteDir(name)+" has an installation, which is not served.", "Run: vvv site add "+name))
	}
	if task := s.Main.tasks[interfaces.TaskSiteBackup]; task != nil {
		last, _ := task.State(ctx) // the database's own check reports the cause
		if finding, hasFailed := task.Chore.Failure(last); hasFailed {
			findings = append(findings, finding)
		}
	}
	return findings
}

// examineSites is for the console's Checks, which cannot wait for every check of every site.
func (s *Server) examineSites(ctx context.Context) []interfaces.Finding {
	state, err := s.Sites.Load()
	findings := s.examineFolder(ctx, state, err)
	statuses, _ := s.Sites.Sites(ctx) // examineFolder reports the cause
	for _, site := range statuses {
		for _, problem := range site.Problems {
			findings = append(findings, interfaces.Problem(interfaces.TopicSites, site.Name+": "+problem,
				"On the server, run: vvv doctor --site "+site.Name))
		}
	}
	return findings
}
