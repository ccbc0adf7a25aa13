package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/spool"
)

type importCmd struct {
	File       string `arg:"" help:"CSV, TSV, XLSX, JSON or JSON Lines; - is standard input."`
	Collection string `help:"Where the rows go. Without it: default, or the collection that an export names." placeholder:"C"`
	Replace    bool   `help:"Afterwards, delete the collection's records that the file does not have."`
	Yes        bool   `help:"Do not ask before --replace deletes what was sent, and not imported."`
	DryRun     bool   `help:"Check the file and show what was understood, but store nothing."`
	Encoding   string `help:"The text's encoding, such as windows-1250." placeholder:"NAME"`
	Delimiter  string `help:"What separates cells: one character, or tab." placeholder:"CHAR"`
	HeaderRow  uint16 `help:"The line that has the names. A file must have one." placeholder:"N"`
	Sheet      string `help:"The workbook's sheet." placeholder:"NAME"`
	List       string `help:"The list in a JSON object that has the rows." placeholder:"NAME"`
}

func (c importCmd) Run(ctx context.Context, p Process, a *app.App) error {
	source, err := p.openImport(c.File)
	if err != nil {
		return err
	}
	defer source.Close()
	report, err := a.Transfer.Import(ctx, interfaces.Import{
		Name:       c.File,
		File:       source.content,
		Collection: c.Collection,
		Replace:    c.Replace,
		DryRun:     c.DryRun,
		Confirm: func(report interfaces.ImportReport) bool {
			p.clearProgress()
			return c.Yes || report.DeletedSubmissions == 0 || p.confirm(ctx, fmt.Sprintf(
				"--replace would delete %s that the file does not have. Go on?",
				countOf(int64(report.DeletedSubmissions), "submission", "submissions")))
		},
		Encoding:  c.Encoding,
		Delimiter: c.Delimiter,
		HeaderRow: int(c.HeaderRow),
		Sheet:     c.Sheet,
		List:      c.List,
		Progress:  func(read, stored int) { p.progress("Checked %d rows, stored %d…", read, stored) },
	})
	p.clearProgress()
	for _, printNote := range report.Notes {
		p.printNote(printNote)
	}
	if err != nil {
		return errors.New(escapeIfTerminal(p.Err, err.Error()))
	}
	if report.DryRun && !c.DryRun {
		return errNotConfirmed("imported or deleted")
	}
	return p.printResult(escapeIfTerminal(p.Out, c.summary(report)))
}

func (c importCmd) summary(report interfaces.ImportReport) string {
	rows := countOf(int64(report.Rows), "row", "rows") + " into " + strings.Join(report.Collections, ", ")
	if report.Records == 1 && report.Rows > 1 {
		rows += ", as 1 record"
	} else if report.Records < report.Rows {
		rows += fmt.Sprintf(", as %d records", report.Records)
	}
	var already string
	if report.AlreadyStored > 0 {
		already = fmt.Sprintf("\nRecords that were already there: %d. New: %d.",
			report.AlreadyStored, report.Records-report.AlreadyStored)
	}
	deleted := countOf(int64(report.Deleted), "record", "records") + " that the file does not have."
	lines := []string{"Read as " + report.Kind + "."}
	if !c.DryRun {
		lines = append(lines, "Imported "+rows+"."+already)
		if c.Replace {
			lines = append(lines, "Deleted "+deleted)
		}
		return strings.Join(lines, "\n")
	}
	for _, record := range report.Sample {
		lines = append(lines, string(record.Fields.AppendJSON(nil, "")))
	}
	lines = append(lines, "Would import "+rows+". Nothing was stored."+already)
	if c.Replace {
		lines = append(lines, "Would delete "+deleted)
	}
	if report.DeletedSubmissions > 0 {
		lines = append(lines, fmt.Sprintf("Of those, submissions, which it asks about: %d.", report.DeletedSubmissions))
	}
	if report.DeletedEdited > 0 {
		lines = append(lines, fmt.Sprintf("Of those, edited in the console or by the API: %d.", report.DeletedEdited))
	}
	return strings.Join(lines, "\n")
}

var errFileChanged = apperr.Errorf(apperr.Invalid, "the file changed while it was being read, so try again later")

// importSource gives the same content each time that it is read.
type importSource struct {
	content *io.SectionReader
	io.Closer
}

// openImport reads a plain file where it is. It copies anything else, such as a pipe.
func (p Process) openImport(name string) (importSource, error) {
	if name == "-" {
		return copyImport(p.In)
	}
	file, err := os.Open(p.path(name))
	if err != nil {
		return importSource{}, err
	}
	opened, err := file.Stat()
	if err != nil || !opened.Mode().IsRegular() || opened.Size() == 0 { // some file systems tell no sizes
		defer file.Close()
		return copyImport(file)
	}
	content := io.NewSectionReader(unchangedFile{file: file, opened: opened}, 0, opened.Size())
	return importSource{content: content, Closer: file}, nil
}

func copyImport(in io.Reader) (importSource, error) {
	var copied spool.Spool
	if _, err := io.Copy(&copied, in); err != nil {
		return importSource{}, errors.Join(err, copied.Close())
	}
	return importSource{content: copied.Reader(), Closer: &copied}, nil
}

// unchangedFile fails once the file has been written to.
type unchangedFile struct {
	file   *os.File
	opened os.FileInfo
}

func (f unchangedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	now, statErr := f.file.Stat()
	if statErr != nil {
		return 0, statErr
	}
	if now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
		return 0, errFileChanged
	}
	return n, err
}
