package console

import (
	"context"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

var exportTypes = map[interfaces.Format]string{
	interfaces.CSV:       "text/csv; charset=utf-8",
	interfaces.XLSX:      "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	interfaces.JSONLines: "application/jsonl",
}

// Export downloads a selection, or with no collection everything.
func (h *Console) Export(w http.ResponseWriter, r *http.Request) error {
	listing, err := h.listing(r)
	if err != nil {
		return err
	}
	export := interfaces.Export{
		Selection: listing.Selection,
		Whole:     nameParam(r) == "",
		Format:    interfaces.Format(formValues(r).Get("format")),
		Note:      func(note string) { request.From(r).Warn(w, note) },
	}
	name := strings.TrimPrefix(export.Collection+"-records."+string(export.Format), "-")
	return respond.Download(w, r, name, exportTypes[export.Format], func(out io.Writer) error {
		err := h.Transfer.Export(r.Context(), out, export)
		if err == nil || respond.IsDownloading(w) { // one that is broken off has still given records away
			h.noteEvent(r, interfaces.EventExport, export.EventDetail())
		}
		return err
	})
}

// Backup downloads a backup.
func (h *Console) Backup(w http.ResponseWriter, r *http.Request) error {
	name := time.Now().UTC().Format("vvv-2006-01-02-150405.db")
	return respond.Download(w, r, name, "application/octet-stream", func(out io.Writer) error {
		file, err := h.openBackup(r.Context())
		if err != nil {
			return err
		}
		defer file.Close()
		h.noteEvent(r, interfaces.EventExport, "downloaded a backup")
		_, err = io.Copy(out, file)
		return err
	})
}

// openBackup leaves no name on disk by the time the download begins.
func (h *Console) openBackup(ctx context.Context) (file *os.File, err error) {
	err = tempdir.With(os.TempDir(), func(path string) error {
		if err := h.Backups.Backup(ctx, path); err != nil {
			return err
		}
		file, err = os.Open(path)
		return err
	})
	return file, err
}
