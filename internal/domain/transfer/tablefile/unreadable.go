package tablefile

import (
	"bytes"
	"regexp"
	"unicode/utf8"
)

const (
	unpackIt  = "unpack it, and import the file inside"
	saveAsCSV = "open it in a spreadsheet program, and save it as .xlsx or CSV"
	exportIt  = "export the data again as CSV, .xlsx or JSON"
)

// signatures are the bytes by which the usual other kinds of file are known. The rest are called binary.
var signatures = []struct {
	mark, kind, advice string
}{
	{mark: "\xD0\xCF\x11\xE0", kind: "an old .xls workbook, or an Office file with a password", advice: saveAsCSV},
	{mark: "\xFF\xFE\x00\x00", kind: "UTF-32 text", advice: "save it as UTF-8"},
	{mark: "\x1F\x8B", kind: "compressed with gzip", advice: unpackIt},
	{mark: "7z\xBC\xAF\x27\x1C", kind: "a 7z archive", advice: unpackIt},
	{mark: "Rar!\x1A\x07", kind: "a RAR archive", advice: unpackIt},
	{mark: "PK\x05\x06", kind: "an empty ZIP archive", advice: exportIt},
	{mark: "SQLite format 3", kind: "a database", advice: "`vvv restore` takes a backup"},
	{mark: "%PDF", kind: "a PDF document", advice: exportIt},
	{mark: `{\rtf`, kind: "an RTF document", advice: "save it as plain text, or " + exportIt},
	{mark: "\x89PNG", kind: "a PNG image", advice: exportIt},
	{mark: "\xFF\xD8\xFF", kind: "a JPEG image", advice: exportIt},
}

// otherTexts are how other kinds of text begin.
var otherTexts = []struct {
	start        *regexp.Regexp
	kind, advice string
}{
	{
		start: regexp.MustCompile(`(?is)^(<\?xml.*?>\s*)?(<!--.*?-->\s*)*` +
			`<(!doctype html|html|head|body|meta|table|div|style)[\s>]`),
		kind: "an HTML page, whatever its name says", advice: "if it shows the table, " + saveAsCSV,
	},
	{
		start: regexp.MustCompile(`(?i)^<(\?xml|!doctype|!--|[a-z][\w:.-]*(\s[^<>]*)?>\s*<[a-z][^,;]*(</|/>))`),
		kind:  "XML", advice: saveAsCSV,
	},
	{start: regexp.MustCompile(`^%PDF-`), kind: "a PDF document", advice: exportIt},
	{start: regexp.MustCompile("^```"), kind: "Markdown", advice: "remove the lines with ``` above and below the data"},
	{start: regexp.MustCompile(`^MIME-Version: `), kind: "a mail or a web archive", advice: exportIt},
	{start: regexp.MustCompile(`^BEGIN:V(CARD|CALENDAR)`), kind: "a vCard or a calendar", advice: exportIt},
	{start: regexp.MustCompile(`^ID;P.*\s+[BCFOP];`), kind: "a SYLK sheet", advice: saveAsCSV},
	{
		start: regexp.MustCompile(`^(-- .*(SQL|database) [dD]ump|--\s+-- |CREATE TABLE |INSERT INTO |PRAGMA \w+=)`),
		kind:  "an SQL dump", advice: exportIt,
	},
}

func unreadable(kind, advice string) error {
	return invalid("vvv cannot read this file, which is %s: %s", kind, advice)
}

func refuseBySignature(start []byte) error {
	for _, s := range signatures {
		if bytes.HasPrefix(start, []byte(s.mark)) {
			return unreadable(s.kind, s.advice)
		}
	}
	return nil
}

func refuseOtherText(start []byte) error {
	for _, other := range otherTexts {
		if other.start.Match(start) {
			return unreadable(other.kind, other.advice)
		}
	}
	return nil
}

// isBinary judges the decoded start of a file. A cell may hold a few control characters, but a header has no NUL.
func isBinary(start []byte) bool {
	if at := bytes.IndexAny(start, "\x00\r\n"); at >= 0 && start[at] == 0 {
		return true
	}
	controls := 0
	for _, c := range start {
		// The others are white space, escapes, or somebody's delimiter.
		if c < '\t' && c != '\x01' || '\x0E' <= c && c < '\x1A' {
			controls++
		}
	}
	undecodable := bytes.ContainsRune(start, utf8.RuneError)
	return controls > 2 && undecodable && controls*50 > len(start) || controls > 16 && controls*4 > len(start)
}
