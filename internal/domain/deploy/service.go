package deploy

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

// Service implements interfaces.DeployService.
type Service struct {
	*Store
	// Folder is VENI.
	Folder   string
	Pages    interfaces.DeployPages
	Forms    interfaces.DeployForms
	Events   interfaces.EventLog
	Facts    interfaces.Facts
	MaxBytes int64
	// Turn has room for one. A server's sites share it, since reading an archive takes memory.
	Turn chan struct{}
	Log  *slog.Logger
}

var _ interfaces.DeployService = Service{}

// Deploy implements interfaces.DeployService.
func (s Service) Deploy(ctx context.Context, asked interfaces.NewDeploy) (result interfaces.DeployResult, err error) {
	if _, isPublic := (config.Site{Dir: s.Folder}).Holds(s.Dir); isPublic {
		return result, apperr.Errorf(apperr.Conflict,
			"the deploys would be kept inside the site's folder (VENI): set APP_DEPLOYS_DIR to another")
	}
	if asked.Length > maxArchive(s.MaxBytes) {
		return result, tooLarge(s.MaxBytes)
	}
	err = s.withStage(func(st *stage) error {
		content, file, err := st.receive(asked.Archive, s.MaxBytes)
		if err != nil {
			return err
		}
		defer file.Close()
		select {
		case s.Turn <- struct{}{}:
			defer func() { <-s.Turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
		from, err := readArchive(ctx, content, s.MaxBytes)
		if err != nil {
			return err
		}
		return s.change(ctx, func(l list) error {
			result, err = s.publish(ctx, asked, l, st, from)
			return err
		})
	})
	return result, err
}

func (s Service) publish(
	ctx context.Context, asked interfaces.NewDeploy, l list, st *stage, from *archive,
) (result interfaces.DeployResult, err error) {
	m, warnings, err := from.manifest()
	if err == nil {
		err = check(m, s.MaxBytes)
	}
	if err == nil {
		result.Missing, err = st.fill(ctx, from, m)
	}
	result.Files, result.DeployReport = len(m), bounded(nil, nil)
	if err != nil || len(result.Missing) > 0 {
		return result, err
	}
	pages, report, err := s.compare(ctx, &interfaces.DeployFiles{Manifest: m, Path: st.path}, warnings)
	if result.DeployReport = report; err != nil || asked.DryRun {
		return result, err
	}
	if err := st.compress(s.Pages.Precompresses); err != nil {
		return result, err
	}
	defer s.tidyUp()
	d := &result.Deploy
	d.ID, d.Replaced = strings.ToLower(rand.Text()[:8]), l.live().ID
	if slices.Contains(d.Changes, nothingChanged) { // so that a build which is run again does not cost the way back
		d.Replaced = l.live().Replaced
	}
	d.Created, d.By, d.Live = time.Now().UTC(), asked.By, true
	if l, err = st.commit(l, *d, m); err != nil {
		return result, err
	}
	return result, s.goLive(ctx, l, d, pages, asked.By, fmt.Sprintf("deployed %s, with %s", d.ID, count(d.Files)))
}

// Tidy removes what a deploy that was killed has left. If only the list is lost, the files wait for its return.
func (s Service) Tidy(ctx context.Context) error {
	if _, err := os.Stat(s.Dir); errors.Is(err, fs.ErrNotExist) || s.areLost(ctx) {
		return nil
	}
	tempdir.Clear(s.Dir)
	return s.change(ctx, func(list) error { return s.removeUnused() })
}

func (s Service) tidyUp() {
	if err := s.removeUnused(); err != nil {
		s.Log.Warn("cannot remove the files of old deploys", "error", err)
	}
}

// Rollback implements interfaces.DeployService.
func (s Service) Rollback(ctx context.Context, by, id string) (d interfaces.Deploy, err error) {
	if l, err := s.Deploys(ctx); err == nil && len(l) == 0 && !s.areLost(ctx) {
		return d, apperr.Errorf(apperr.NotFound, "nothing has been deployed, so the site's folder is served")
	}
	err = s.change(ctx, func(l list) error {
		if d, err = l.target(strings.ToLower(id)); err != nil {
			return err
		}
		files, err := s.files(d.ID)
		if err == nil {
			err = s.checkWhole(files)
		}
		if err != nil {
			return err
		}
		pages, report, err := s.compare(ctx, files, nil)
		if err != nil {
			return err
		}
		d.Live, d.DeployReport = true, report
		if at := l.find(d.ID); at >= 0 {
			l[at] = d
		}
		return s.goLive(ctx, l, &d, pages, by, "rolled the site back to "+name(d.ID))
	})
	return d, explained(err)
}

// checkWhole takes nil for the folder.
func (s Service) checkWhole(files *interfaces.DeployFiles) error {
	if files == nil {
		if info, err := os.Stat(s.Folder); err != nil || !info.IsDir() {
			return apperr.Errorf(apperr.Conflict, "the site's folder (VENI) is not there")
		}
	} else if lost := s.lost(files.Manifest); len(lost) > 0 {
		return apperr.Errorf(apperr.Conflict, "files of that deploy are gone from the server's disk: %s", some(lost))
	}
	return nil
}

// target gives what a rollback names. It never goes to the folder unasked, since that may be empty.
func (l list) target(id string) (interfaces.Deploy, error) {
	wanted := id
	if id == interfaces.ToPrevious {
		wanted = l.live().Replaced
	}
	switch at := l.find(wanted); {
	case at >= 0:
		return l[at], nil
	case id == interfaces.ToFolder:
		return interfaces.Deploy{ID: id}, nil
	case id == interfaces.ToPrevious:
		return interfaces.Deploy{}, apperr.Errorf(apperr.NotFound, "there is no deploy from before %s: "+
			"give an ID from the list of deploys, or %q for the site's folder", name(l.live().ID), interfaces.ToFolder)
	}
	return interfaces.Deploy{}, apperr.Errorf(apperr.NotFound,
		"there is no deploy %.80q: only the last %d are kept", id, keptDeploys)
}

func name(id string) string {
	if id == interfaces.ToFolder {
		return "the folder"
	}
	return "the deploy " + id
}

// goLive has the pages, their rules and their forms in force when it returns.
func (s Service) goLive(
	ctx context.Context, l list, d *interfaces.Deploy, pages interfaces.Inspection, by, detail string,
) error {
	if err := errors.Join(s.Forms.KeepEarlier(ctx, pages), ctx.Err()); err != nil {
		return err
	}
	noticed, err := s.makeLive(l, d.ID)
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if err := s.Forms.Reconcile(ctx); err != nil {
		d.Warnings = append(d.Warnings,
			"The pages are live, but their forms are not stored yet. vvv keeps trying: "+apperr.From(err).Message)
	}
	_ = s.Facts.PutFact(ctx, factDeployed, d.ID) // it is only for the doctor
	s.Events.Note(ctx, interfaces.EventDeploy, by, detail)
	time.Sleep(time.Until(noticed))
	return nil
}
