package deploy

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

const (
	topic = "Deploys"
	// factDeployed is in the database, which may outlast a disk that the deploys were on.
	factDeployed = "deployed"
)

func (s Service) areLost(ctx context.Context) bool {
	if (config.Site{Deploys: s.Dir}).HasDeploys() {
		return false
	}
	id, _, _ := s.Facts.Fact(ctx, factDeployed) // the database's own check reports the cause
	return id != "" && id != interfaces.ToFolder
}

// Failures is the part of Examine that is quick.
func (s Service) Failures(ctx context.Context) []interfaces.Finding {
	if !s.areLost(ctx) {
		return nil
	}
	return []interfaces.Finding{interfaces.Problem(topic,
		"The site was deployed, but its deploys are not in "+s.Dir+", so the folder is served.",
		"Put them back, or deploy again. If the folder is right, run: vvv rollback folder")}
}

// Examine is the doctor's check of the live deploy, and of the folder that it stands in for.
func (s Service) Examine(ctx context.Context) []interfaces.Finding {
	l, live, err := s.readLive()
	if err != nil {
		return []interfaces.Finding{interfaces.Problem(topic, "A vvv that starts serves no page: "+err.Error(), "")}
	}
	if live == nil {
		return s.Failures(ctx)
	}
	if lost := s.lost(live.Manifest); len(lost) > 0 {
		return []interfaces.Finding{interfaces.Problem(topic,
			fmt.Sprintf("Files of the live deploy are gone from %s: %s.", s.Dir, some(lost)), "Deploy again.")}
	}
	if newer := newerFiles(ctx, s.Folder, l[0].Created); len(newer) > 0 {
		return []interfaces.Finding{interfaces.Warning(topic,
			fmt.Sprintf("The folder %s has newer files that nobody sees, since a deploy is served in its place: %s.",
				s.Folder, some(newer)),
			"Deploy them. Or to serve that folder again, run: vvv rollback folder")}
	}
	d := l.live()
	return []interfaces.Finding{interfaces.OK(topic,
		fmt.Sprintf("The deploy %s is live. It was made %s by %s.", d.ID, humanize.Time(d.Created), d.By))}
}

func newerFiles(ctx context.Context, dir string, since time.Time) (names []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, found fs.DirEntry, err error) error {
		if err != nil || found.IsDir() && !sitefile.IsUsed(name) {
			return fs.SkipDir // the folder need not be there
		}
		info, err := found.Info()
		if err == nil && !info.IsDir() && sitefile.IsUsed(name) && info.ModTime().After(since) {
			names = append(names, name)
		}
		return ctx.Err()
	})
	return names
}
