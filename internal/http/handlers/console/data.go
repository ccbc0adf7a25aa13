package console

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/views/pages"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// maxCarriedFile fits, in base64, the smallest limit that a console's form can have.
const maxCarriedFile = 640 << 10

// Data is the page for imports and backups, and takes an import.
func (h *Console) Data(w http.ResponseWriter, r *http.Request) error {
	v := pages.Data{Form: formValues(r)}
	var err error
	if r.Method == http.MethodPost {
		err = h.importFile(r, &v)
	}
	status, failure := formError(w, r, err)
	v.Failure = failure
	return h.pageOrPart(w, r, status, "Import and backup", pages.DataPage(v), pages.ImportReport(v))
}

func (h *Console) importFile(r *http.Request, v *pages.Data) error {
	text := func(name string) string { return strings.TrimSpace(v.Form.Get(name)) }
	upload, err := chosenFile(v.Form)
	if err != nil {
		return err
	}
	headerRow, err := strconv.ParseUint("0"+text("header"), 10, 16)
	if err != nil {
		return apperr.Errorf(apperr.Invalid, "the header row must be a line's number")
	}
	// A yes holds for one file, one collection and one number of deletions.
	confirmation := func(deletions int) string {
		return fmt.Sprintf("%d %x %s", deletions, upload.File.SHA256, strings.ToLower(text("collection")))
	}
	confirmed := v.Form.Get("confirmed")
	v.Replace = text("replace") != ""
	request.From(r).Answering() // a large file takes longer than a request may
	v.Report, err = h.Transfer.Import(r.Context(), interfaces.Import{
		Name: upload.Value, File: upload.File.Reader(), Collection: text("collection"),
		Replace: v.Replace, DryRun: text("do") != "import" && confirmed == "",
		Confirm:  func(found interfaces.ImportReport) bool { return confirmed == confirmation(found.Deleted) },
		Encoding: text("encoding"), Delimiter: text("delimiter"), HeaderRow: int(headerRow),
		Sheet: text("sheet"), List: text("list"),
	})
	v.Confirmation = confirmation(v.Report.Deleted)
	isFinished := err == nil && !v.Report.DryRun
	if isFinished || upload.File.Size > maxCarriedFile {
		return err
	}
	content, readErr := io.ReadAll(upload.File.Reader())
	v.CarriedName = upload.Value
	v.CarriedContent = base64.StdEncoding.EncodeToString(content)
	return cmp.Or(err, readErr)
}

// chosenFile is the upload or, failing that, the file that the page carried over from the last one.
// Without JavaScript, a browser forgets the choice with each page.
func chosenFile(form formdata.Fields) (formdata.Field, error) {
	if upload, _ := form.Find("file"); upload.File != nil {
		return upload, nil
	}
	content, err := base64.StdEncoding.DecodeString(form.Get("carried"))
	if err != nil || len(content) == 0 {
		return formdata.Field{}, apperr.Errorf(apperr.Invalid, "choose a file")
	}
	file := &formdata.File{
		SHA256: sha256.Sum256(content), Size: int64(len(content)), Content: bytes.NewReader(content),
	}
	return formdata.Field{Value: form.Get("carried_name"), File: file}, nil
}
