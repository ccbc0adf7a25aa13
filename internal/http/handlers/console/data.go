package console

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Data is the page for imports and backups, and takes an import.
func (h *Console) Data(w http.ResponseWriter, r *http.Request) error {
	v := pages.Data{Typed: typed(r)}
	var err error
	if r.Method == http.MethodPost {
		v.Report, err = h.importFile(r, &v)
	}
	var status int
	status, v.Failure = outcome(w, r, err)
	return h.pageOrPart(w, r, status, "Import and backup", pages.DataPage(v), pages.ImportOutcome(v))
}

func (h *Console) importFile(r *http.Request, v *pages.Data) (interfaces.ImportReport, error) {
	text := func(name string) string { return strings.TrimSpace(v.Typed.Get(name)) }
	file, _ := v.Typed.Find("file")
	if file.File == nil {
		return interfaces.ImportReport{}, interfaces.Errorf(interfaces.Invalid, "choose a file")
	}
	headerRow, err := strconv.ParseUint("0"+text("header"), 10, 16)
	if err != nil {
		return interfaces.ImportReport{}, interfaces.Errorf(interfaces.Invalid, "the header row must be a line's number")
	}
	v.Preview, v.Replace = text("do") != "import", text("replace") != ""
	request.From(r).Answering() // a large file takes longer than a request may
	return h.Transfer.Import(r.Context(), interfaces.Import{
		Name: file.Value, File: file.File.Reader(), Collection: text("collection"), Replace: v.Replace, DryRun: v.Preview,
		Encoding: text("encoding"), Delimiter: text("delimiter"), Sheet: text("sheet"), HeaderRow: int(headerRow),
	})
}

var exportTypes = map[interfaces.Format]string{
	interfaces.CSV:       "text/csv; charset=utf-8",
	interfaces.XLSX:      "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	interfaces.JSONLines: "application/jsonl",
}

// Export downloads a selection, or with no collection everything.
func (h *Console) Export(w http.ResponseWriter, r *http.Request) error {
	export := interfaces.Export{Selection: routes.ParseSelection(named(r), typed(r)), Whole: named(r) == "", Format: interfaces.Format(typed(r).Get("format"))}
	name := strings.TrimPrefix(export.Collection+"-records."+string(export.Format), "-")
	return stream(w, r, name, exportTypes[export.Format], func(out io.Writer) error { return h.Transfer.Export(r.Context(), out, export) })
}

// Backup downloads a backup.
func (h *Console) Backup(w http.ResponseWriter, r *http.Request) error {
	return stream(w, r, time.Now().UTC().Format("vvv-2006-01-02-150405.db"), "application/octet-stream", func(out io.Writer) error {
		file, err := h.openBackup(r.Context())
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(out, file)
		return err
	})
}

// openBackup leaves no name on disk by the time the download begins.
func (h *Console) openBackup(ctx context.Context) (file *os.File, err error) {
	dir, err := os.MkdirTemp("", "vvv-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "backup.db")
	if err := h.Backups.Backup(ctx, path); err != nil {
		return nil, err
	}
	return os.Open(path)
}
