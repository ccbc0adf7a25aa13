package app

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/domain/notify"
	"github.com/vvv-forms/vvv/internal/domain/upkeep"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// backupMargin is left free by a scheduled backup, which may share its disk with the database.
const backupMargin = 8 << 20

func (a *App) newDoctor(mail notify.Mail) (*upkeep.Doctor, error) {
	c := a.config
	repo := upkeep.Repository{DB: a.DB}
	doctor := &upkeep.Doctor{
		Config:       c,
		Repo:         repo,
		Database:     a.DB,
		Backups:      upkeep.Backups{Backup: c.Backup, S3: c.S3, Repo: repo, Write: a.backUpIfRoom},
		Forms:        a.forms,
		Notify:       a.notify,
		CheckSMTP:    mail.CheckSMTP,
		SiteProblems: a.site.Problems,
	}
	if path := c.Database.Path; path != "" {
		doctor.Disk = func(ctx context.Context) (used, free int64, err error) {
			return sqlite.Room(ctx, path, filepath.Dir(path))
		}
	}
	var err error
	if len(c.Server.Domains) > 0 {
		doctor.Certificates, err = upkeep.NewCertificates(c, repo)
	}
	return doctor, err
}

// backUpIfRoom does not fill a disk only to fail, since forms would be refused meanwhile.
func (a *App) backUpIfRoom(ctx context.Context, path string) error {
	if live := a.config.Database.Path; live != "" {
		used, free, err := sqlite.Room(ctx, live, filepath.Dir(path))
		if err != nil {
			return err
		}
		if free < used+backupMargin {
			return fmt.Errorf("it needs %s of free space in %s, which has %s",
				humanize.IBytes(uint64(used+backupMargin)), filepath.Dir(path), humanize.IBytes(uint64(free)))
		}
	}
	return a.Backup(ctx, path)
}

// schedules gives the tasks that are set up.
func (a *App) schedules() []*upkeep.Schedule {
	c := a.config
	var schedules []*upkeep.Schedule
	if backups := a.doctor.Backups; backups.To.IsSet() {
		schedules = append(schedules, &upkeep.Schedule{
			Task: interfaces.TaskBackup, Target: backups.To.Text, Every: backups.Every,
			Run: backups.Make, IsLost: backups.AreLost, Describe: backups.Describe,
		})
	}
	if certificates := a.doctor.Certificates; certificates != nil {
		schedules = append(schedules, &upkeep.Schedule{
			Task: interfaces.TaskCertificate, Target: c.ACME.URL.String() + " " + strings.Join(c.Server.Domains, " "),
			Every: time.Hour, Run: certificates.Ensure, Describe: certificates.Describe,
		})
	}
	for _, schedule := range schedules {
		schedule.Repo = a.doctor.Repo
		schedule.Log = a.log
		schedule.Mailer = a.Mailer
		schedule.OwnerEmail = c.OwnerEmail
	}
	return schedules
}
