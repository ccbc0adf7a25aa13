package deploy

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/manifest"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

const maxName = 1024

var (
	driveLetter = regexp.MustCompile(`^[A-Za-z]:/`)
	// database is what vvv calls its own, and its backups.
	database = regexp.MustCompile(`^vvv(-\d{4}-.*)?\.db($|[-.])`)
)

// cleanName gives one spelling to a name from any system.
func cleanName(name string) (string, error) {
	slashed := strings.ReplaceAll(name, `\`, "/")
	switch clean := path.Clean(slashed); {
	case !utf8.ValidString(name):
		return "", apperr.Errorf(apperr.Invalid, "the name %.200q is not in Unicode, and cannot be read for certain: "+
			"rename it, or use vvv deploy or a .tar.gz file", name)
	case strings.Contains("/"+slashed+"/", "/../"), clean != "/" && path.IsAbs(clean), driveLetter.MatchString(clean):
		return "", apperr.Errorf(apperr.Invalid,
			"the path %.200q leaves the site's folder: make the archive from inside that folder", name)
	case len(clean) > maxName:
		return "", apperr.Errorf(apperr.Invalid, "the path %.200q… is longer than %d bytes", name, maxName)
	default:
		return norm.NFC.String(clean), nil
	}
}

// isClutter is what Windows and macOS add to a folder or an archive.
func isClutter(name string) bool {
	return strings.Contains("/"+name+"/", "/__MACOSX/") ||
		slices.Contains([]string{"Thumbs.db", "desktop.ini", "Icon\r"}, path.Base(name))
}

// topFolder gives the folders that hold all of the site, with a slash at the end, or "".
func topFolder(entries []entry) string {
	var top string
	isFirst := true
	for _, e := range entries {
		if isClutter(e.Name) || strings.Contains(strings.ReplaceAll("/"+e.Name, "/.well-known/", "/"), "/.") {
			continue
		}
		if isFirst {
			top, _ = path.Split(e.Name)
			isFirst = false
		}
		for !strings.HasPrefix(e.Name, top) {
			top, _ = path.Split(strings.TrimSuffix(top, "/"))
		}
	}
	if sitefile.Hidden(top + "index.html") {
		return "" // there are only views
	}
	return top
}

// manifest gives the site in an archive: the one that it lists, or else its own files.
func (a *archive) manifest() (m manifest.Manifest, warnings []string, err error) {
	entries, top := a.entries, ""
	if text, isListed := a.own[manifestEntry]; !isListed {
		top = topFolder(entries)
	} else if entries, err = listedEntries(text); err != nil {
		return nil, nil, err
	}
	m, warnings, err = choose(entries, top)
	return m, append(a.warnings, warnings...), err
}

// choose takes the files under top that vvv would use.
func choose(entries []entry, top string) (m manifest.Manifest, warnings []string, err error) {
	var scripts, strayRules []string
	for _, e := range entries {
		name, isInside := strings.CutPrefix(e.Name, top)
		switch {
		case !isInside || isClutter(e.Name):
		case isStrayRules(name):
			strayRules = append(strayRules, e.Name)
		case !sitefile.IsUsed(name) && name != manifest.ProjectRules:
		case e.isLink:
			return nil, nil, errLink(e.Name)
		case sitefile.IsServerScript(name):
			scripts = append(scripts, name)
		default:
			e.Name = name
			m = append(m, e.File)
		}
	}
	m = slices.CompactFunc(manifest.Sort(m), func(a, b manifest.File) bool {
		return a.Name == b.Name && a.SHA256 == b.SHA256
	})
	warnings, err = leftOut(m, scripts, strayRules)
	return m, warnings, err
}

func listedEntries(text string) ([]entry, error) {
	if strings.Count(text, "\n") > maxFiles {
		return nil, errTooManyFiles
	}
	m, err := manifest.Parse(text)
	if err != nil {
		return nil, damaged(err)
	}
	entries := make([]entry, len(m))
	for i, file := range m {
		entries[i].File = file
		if entries[i].Name, err = cleanName(file.Name); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func errLink(name string) error {
	return apperr.Errorf(apperr.Invalid, "%.200q is a link, or is no plain file: put a copy in its place", name)
}

// isStrayRules is for a rule file in a subfolder, which vvv does not follow.
func isStrayRules(name string) bool {
	dir, base := path.Split(name)
	return dir != "" && slices.Contains(sitefile.RuleFiles, base) && !sitefile.Hidden(dir+"index.html")
}

// leftOut tells of files that their owner expects to have an effect. Where a whole project was sent in place of its
// built site, pages that the stray rules guard would be open, so that is refused.
func leftOut(m manifest.Manifest, scripts, strayRules []string) (warnings []string, err error) {
	if len(scripts) > 0 {
		warnings = append(warnings, "Left out, since vvv neither runs nor serves a script: "+some(scripts)+".")
	}
	if len(strayRules) == 0 {
		return warnings, nil
	}
	if !hasPageAtTop(m) {
		return nil, apperr.Errorf(apperr.Invalid, "there is no page at the top, and the rules in %.200q would not be "+
			"followed: deploy only the folder that has the site", strayRules[0])
	}
	return append(warnings, "Left out, since vvv follows rules only at the top of the site: "+some(strayRules)+"."), nil
}

func hasPageAtTop(m manifest.Manifest) bool {
	isPageAtTop := func(f manifest.File) bool { return sitefile.IsHTML(f.Name) && !strings.Contains(f.Name, "/") }
	return slices.ContainsFunc(m, isPageAtTop)
}

// checkBuilt refuses a project whose built site is in a folder, since its sources would be public.
func checkBuilt(m manifest.Manifest) error {
	_, isProject := m.Find("package.json")
	_, hasRedirects := m.Find(sitefile.Redirects)
	for _, dir := range []string{"dist", "_site", "public", "build", "out", "site"} {
		if _, isBuilt := m.Find(dir + "/index.html"); isBuilt && (isProject || !hasRedirects && !hasPageAtTop(m)) {
			return apperr.Errorf(apperr.Invalid, "the site seems to be in the folder %s: deploy only that", dir)
		}
	}
	return nil
}

// check refuses files that are not a site, or that are too many.
func check(m manifest.Manifest, maxBytes int64) error {
	if len(m) > maxFiles {
		return errTooManyFiles
	}
	hasPage := false
	left := maxBytes
	for i, file := range m {
		base := path.Base(file.Name)
		switch left -= file.Size; {
		case left < 0:
			return tooLarge(maxBytes)
		case file.Name == "." || file.Name == "/" || strings.ContainsFunc(file.Name, unicode.IsControl):
			return apperr.Errorf(apperr.Invalid, "%.200q cannot be a file's name: rename it", file.Name)
		case i > 0 && file.Name == m[i-1].Name:
			return apperr.Errorf(apperr.Invalid, "two different files are named %.200q: remove one", file.Name)
		case strings.HasPrefix(base, "vvv") && database.MatchString(base):
			return apperr.Errorf(apperr.Invalid, "%.200q is a database of vvv's, which anyone could then download: "+
				"deploy only the folder that has the pages", file.Name)
		}
		hasPage = hasPage || sitefile.IsHTML(file.Name) && !sitefile.IsView(file.Name)
	}
	switch {
	case len(m) == 1 && !hasPage:
		return apperr.Errorf(apperr.Invalid, "there is no HTML page, only %.200q", m[0].Name)
	case !hasPage:
		return apperr.Errorf(apperr.Invalid, "there is no HTML page: deploy the folder that the site's build makes, "+
			"such as dist or _site. A folder whose name starts with a dot is left out")
	}
	return checkBuilt(m)
}
