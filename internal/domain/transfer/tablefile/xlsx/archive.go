package xlsx

import (
	"archive/zip"
	"io"
	"net/url"
	"path"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
)

const (
	maxUnpacked = 1 << 30
	// maxBesidesCells is for styles, pictures and the like.
	maxBesidesCells = 64 << 20
)

var (
	errDamaged  = invalid("this is not an .xlsx workbook, or it is damaged: save it again as .xlsx or CSV")
	errTooLarge = invalid("the workbook unpacks past the limit of 1 GiB, or 64 MiB besides its cells: save it as CSV")
	errTooMuch  = invalid("the workbook has more text or merged cells than can be read at once: save it as CSV")
)

func invalid(format string, args ...any) error {
	return apperr.Errorf(apperr.Invalid, format, args...)
}

// archive has a ZIP file's parts by partName.
type archive map[string]*zip.File

// partName evens out how programs spell a name: case does not count, and some write Windows paths.
func partName(name string) string {
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	return strings.TrimPrefix(path.Clean("/"+strings.ToLower(strings.ReplaceAll(name, `\`, "/"))), "/")
}

func openArchive(file *io.SectionReader) (archive, error) {
	reader, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, errDamaged
	}
	parts := archive{}
	for _, part := range reader.File {
		// A part written again replaces the first, but one that only looks alike does not.
		name := partName(part.Name)
		if old := parts[name]; old == nil || old.Name == part.Name {
			parts[name] = part
		}
	}
	if parts.size() > maxUnpacked {
		return nil, errTooLarge
	}
	return parts, nil
}

// size can trust the archive's own word: archive/zip fails on a part that is longer.
func (a archive) size() (total uint64) {
	for _, part := range a {
		total += min(part.UncompressedSize64, maxUnpacked+1)
	}
	return total
}

// parseSmall is for the parts that hold no cells.
func parseSmall(part *zip.File) *parser {
	if part != nil && part.UncompressedSize64 > maxBesidesCells {
		return &parser{err: errTooLarge}
	}
	return parse(part)
}

// relationship leads from one part to another, which is nil if the archive lacks it.
type relationship struct {
	id, kind string
	part     *zip.File
}

// relationships lists those of a part, or for "" those of the whole archive.
func (a archive) relationships(name string) ([]relationship, error) {
	folder, base := path.Split(partName(name))
	list := a[folder+"_rels/"+base+".rels"]
	if list == nil {
		return nil, nil
	}
	var found []relationship
	p := parseSmall(list)
	for _, e := range p.children() {
		target := e.get("Target")
		kind := path.Base(e.get("Type"))
		if e.get("TargetMode") == "External" || target == "" {
			continue
		}
		if !strings.HasPrefix(target, "/") && !strings.HasPrefix(target, `\`) {
			target = folder + target
		}
		found = append(found, relationship{id: e.get("Id"), kind: kind, part: a[partName(target)]})
	}
	return found, p.finish()
}

// find gives the part of a kind, or else the one with that kind's usual name, or nil.
func (a archive) find(among []relationship, kind, usualName string) *zip.File {
	for _, r := range among {
		if strings.EqualFold(r.kind, kind) && r.part != nil {
			return r.part
		}
	}
	return a[usualName]
}

// workbookPart finds the list of sheets, or says what else the archive is.
func (a archive) workbookPart() (*zip.File, error) {
	const saveAs = "save it as .xlsx or CSV"
	const copyTable = "copy its table into a spreadsheet, and " + saveAs
	switch {
	case a["xl/workbook.bin"] != nil:
		return nil, invalid("this is a binary .xlsb workbook: %s", saveAs)
	case a["word/document.xml"] != nil:
		return nil, invalid("this is a Word document (.docx): %s", copyTable)
	case a["ppt/presentation.xml"] != nil:
		return nil, invalid("this is a PowerPoint presentation (.pptx): %s", copyTable)
	case a["index/document.iwa"] != nil, a["index.zip"] != nil && a["metadata/properties.plist"] != nil:
		return nil, invalid("this is an Apple Numbers or Pages file: use File > Export To, and %s", saveAs)
	case a["content.xml"] != nil && a["mimetype"] != nil && !mentions(a["mimetype"], "spreadsheet"):
		return nil, invalid("this is an OpenDocument file that is not a spreadsheet: %s", copyTable)
	case a["content.xml"] != nil && a["meta-inf/manifest.xml"] != nil, a["content.xml"] != nil && a["mimetype"] != nil:
		return nil, invalid("this is an OpenDocument spreadsheet (.ods): %s", saveAs)
	}
	top, err := a.relationships("")
	if err != nil {
		return nil, err
	}
	if part := a.find(top, "officeDocument", "xl/workbook.xml"); part != nil {
		return part, nil
	}
	if a["[content_types].xml"] != nil {
		return nil, errDamaged
	}
	return nil, invalid("this is a ZIP archive, not a workbook: unpack it, and import the file that is inside")
}
