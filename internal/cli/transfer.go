package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/spool"
)

type importCmd struct {
	File       string `arg:"" help:"CSV, TSV, XLSX, JSON or JSON Lines; - is standard input."`
	Collection string `help:"Where the rows go. Unset: default, or where an exported line says." placeholder:"C"`
	Replace    bool   `help:"Afterwards, delete the collection's records that the file lacks."`
	DryRun     bool   `help:"Check the file and show what was understood, but store nothing."`
	Encoding   string `help:"The text's encoding, such as windows-1250." placeholder:"NAME"`
	Delimiter  string `help:"What separates cells: one character, or tab." placeholder:"CHAR"`
	HeaderRow  uint16 `help:"The line that has the names." placeholder:"N"`
	Sheet      string `help:"The workbook's sheet." placeholder:"NAME"`
}

func (c importCmd) Run(ctx context.Context, p Process, a *app.App) error {
	in := p.In
	if c.File != "-" {
		file, err := os.Open(p.path(c.File))
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	// A copy can be read twice, and does not change meanwhile.
	var copied spool.Spool
	defer copied.Close()
	if _, err := io.Copy(&copied, in); err != nil {
		return err
	}
	request := interfaces.Import{
		Name: c.File, File: copied.Reader(), Collection: c.Collection, Replace: c.Replace, DryRun: c.DryRun,
		Encoding: c.Encoding, Delimiter: c.Delimiter, HeaderRow: int(c.HeaderRow), Sheet: c.Sheet,
	}
	request.Progress = func(read, stored int) { p.progress("Checked %d rows, stored %d…", read, stored) }
	report, err := a.Transfer.Import(ctx, request)
	p.progress("")
	for _, note := range report.Notes {
		p.say("note: %s.", note)
	}
	if err != nil {
		return err
	}

	lines := []string{"Read as " + report.Kind + "."}
	into := strings.Join(report.Collections, ", ")
	if c.DryRun {
		for _, record := range report.Sample {
			lines = append(lines, string(record.Fields.AppendJSON(nil, "")))
		}
		lines = append(lines, fmt.Sprintf("Would import %d rows into %s. Nothing was stored.", report.Rows, into))
	} else {
		lines = append(lines, fmt.Sprintf("Imported %d rows into %s.", report.Rows, into))
	}
	if c.Replace && !c.DryRun {
		lines = append(lines, fmt.Sprintf("Deleted %d records that the file lacks.", report.Deleted))
	}
	return p.print(strings.Join(lines, "\n"))
}

// progress rewrites one line of a terminal, and says nothing anywhere else.
func (p Process) progress(format string, args ...any) {
	if isTerminal(p.Err) {
		_, _ = fmt.Fprintf(p.Err, "\r\x1b[K"+format, args...)
	}
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

type exportCmd struct {
	Collection string            `help:"Unset: every collection for jsonl; for a table, default or the only one." placeholder:"C"`
	Format     interfaces.Format `help:"jsonl is lossless, spam and attachments included. csv and xlsx are for spreadsheets." enum:"jsonl,csv,xlsx" default:"jsonl"`
}

func (c exportCmd) Run(ctx context.Context, p Process, a *app.App) error {
	out := p.Out
	if !isTerminal(out) {
		out = &meter{Writer: out, p: p}
		defer p.progress("")
	} else if c.Format == interfaces.XLSX {
		return interfaces.Errorf(interfaces.Invalid, "a workbook is not for a terminal: add > records.xlsx")
	}
	return a.Transfer.Export(ctx, out, interfaces.Export{Selection: interfaces.Selection{Collection: strings.ToLower(c.Collection)}, Whole: true, Format: c.Format})
}

// meter shows how much has been written.
type meter struct {
	io.Writer
	p       Process
	written int64
}

func (m *meter) Write(b []byte) (int, error) {
	before := m.written >> 20
	if m.written += int64(len(b)); m.written>>20 > before {
		m.p.progress("Wrote %d MiB…", m.written>>20)
	}
	return m.Writer.Write(b)
}
