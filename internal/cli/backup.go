package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type backupCmd struct {
	File      string `arg:"" help:"The SQLite file to write."`
	Overwrite bool   `help:"Replace the file if it exists, once the new one is complete."`
}

func (c backupCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if strings.HasPrefix(c.File, "s3://") {
		return errors.New("this command writes a file. For backups in a bucket, set APP_BACKUP_TO and run vvv serve")
	}
	info, err := os.Stat(p.path(c.File))
	if err == nil && (!info.Mode().IsRegular() || info.Size() > 0 && !c.Overwrite) {
		return fmt.Errorf("%s exists: choose another name or, for a file, give --overwrite", c.File)
	}
	if filepath.Base(c.File) == ".env" {
		return fmt.Errorf("%s is for settings: choose another name", c.File)
	}
	if err := p.checkPrivate(p.path(c.File)); err != nil {
		return err
	}
	p.progress("Copying and checking…")
	err = a.Backups.Backup(ctx, p.path(c.File))
	p.clearProgress()
	if err == nil {
		a.Events.Note(ctx, interfaces.EventExport, interfaces.CommandLine, "wrote a backup")
		p.printMessage("Wrote and checked %s.", c.File)
		p.noteOtherSites(a.Config())
	}
	return err
}
