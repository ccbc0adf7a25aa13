package cli

import (
	"bytes"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

var (
	linkAttributes = []string{"href", "src", "action", "poster"}
	cssComment     = regexp.MustCompile(`(?s)/\*.*?\*/`)
	cssLink        = regexp.MustCompile(`(?i)\burl\(\s*(?:"([^"]*)"|'([^']*)'|([^\s)]+))`)
	apacheGuard    = regexp.MustCompile(`(?im)^\s*(deny\s+from|require\s+(all\s+denied|valid-user|user|group|ip))\b`)
)

// ownPages makes a site of the pages that the owner wrote in a folder, and of the files that they link to.
// Serving the folder itself would publish the database, and every export saved there.
type ownPages struct {
	dir string
	// readers are the permissions that let others read the pages. A file that lacks them is private.
	readers fs.FileMode
	// copied are the names of the site's files. leftOut are those of linked files, each with its reason.
	copied, leftOut []string
}

func copyOwnPages(dir, siteDir string) (*ownPages, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	p := &ownPages{dir: dir}
	p.findPages()
	if len(p.copied) == 0 {
		return p, nil
	}
	// The folder's own .htaccess often has only redirects, so here it matters what it says.
	if htaccess, _ := os.ReadFile(filepath.Join(dir, ".htaccess")); apacheGuard.Match(htaccess) {
		return nil, fmt.Errorf("no page was copied: .htaccess guards some of these files, and vvv does not follow it. "+
			"Copy what is public to %s. For the rest, put Basic-Auth in a _headers file there", siteDir)
	}
	// The rules come first, so that no page is ever there without them.
	var rules []string
	for _, name := range sitefile.RuleFiles {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			rules = append(rules, name)
		}
	}
	p.copied = append(rules, p.copied...)
	for i := 0; i < len(p.copied); i++ {
		if err := p.copy(p.copied[i], siteDir); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// findPages starts with index.html, and the pages beside it that declare a form.
func (p *ownPages) findPages() {
	names, _ := fs.Glob(os.DirFS(p.dir), "*.htm*") // the pattern is valid
	names = slices.DeleteFunc(names, func(name string) bool {
		content, err := os.ReadFile(filepath.Join(p.dir, name))
		return err != nil || !isPage(name) || name != "index.html" && !htmlform.MayDeclare(content)
	})
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(p.dir, name)); err == nil {
			p.readers |= info.Mode() & 0o004
		}
	}
	for _, name := range names {
		p.add(name)
	}
}

func (p *ownPages) copy(name, siteDir string) error {
	source, target := filepath.Join(p.dir, name), filepath.Join(siteDir, name)
	content, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(source); err == nil && sitefile.Hidden(name) {
		mode = info.Mode().Perm() // a rule file may hold passwords
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	base := url.URL{Path: "/" + name}
	for _, written := range links(name, content) {
		if link, err := base.Parse(written); err == nil && link.Scheme == "" && link.Host == "" {
			linked := strings.Trim(link.Path, "/")
			_ = p.add(linked) || p.add(linked+".html") || p.add(path.Join(linked, "index.html"))
		}
	}
	return writeNew(target, string(content), mode)
}

// add puts a file among those to copy or to leave out, and reports whether there is such a file.
func (p *ownPages) add(name string) bool {
	resolved, err := filepath.EvalSymlinks(filepath.Join(p.dir, name))
	if err != nil {
		return false
	}
	inside, _ := filepath.Rel(p.dir, resolved) // both start with the same folder
	info, err := os.Stat(resolved)
	if err != nil || !info.Mode().IsRegular() || sitefile.Hidden(name) || sitefile.Hidden(inside) {
		return false
	}
	list, item := &p.copied, name
	if why := p.whyLeftOut(inside); why != "" {
		list, item = &p.leftOut, name+" ("+why+")"
	}
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return true
}

func (p *ownPages) whyLeftOut(name string) string {
	// A site may offer .pl, .py and .rb as downloads, but a page may also link to one that its old host ran.
	if sitefile.IsServerScript(name) || slices.Contains([]string{".pl", ".py", ".rb"}, path.Ext(name)) {
		return "a script for a server"
	}
	for ; name != "."; name = path.Dir(name) {
		if info, err := os.Stat(filepath.Join(p.dir, name)); err != nil || info.Mode()&p.readers != p.readers {
			return "only its owner may read it"
		}
		if _, err := os.Stat(filepath.Join(p.dir, name, ".htaccess")); err == nil {
			return "an .htaccess may guard it"
		}
	}
	return ""
}

func isPage(name string) bool { return path.Ext(name) == ".html" || path.Ext(name) == ".htm" }

// links gives the usual links of a page or a stylesheet, and none that is in a comment.
func links(name string, content []byte) []string {
	if path.Ext(name) == ".css" {
		return cssLinks(string(content))
	}
	if !isPage(name) {
		return nil
	}
	root, err := html.ParseWithOptions(bytes.NewReader(content), html.ParseOptionEnableScripting(false))
	if err != nil {
		return nil
	}
	var found []string
	for n := range root.Descendants() {
		if n.Type == html.TextNode && n.Parent.Data == "style" {
			found = append(found, cssLinks(n.Data)...)
		}
		for _, a := range n.Attr {
			if a.Key == "style" {
				found = append(found, cssLinks(a.Val)...)
			} else if slices.Contains(linkAttributes, strings.TrimPrefix(a.Key, "data-")) {
				found = append(found, strings.TrimSpace(a.Val))
			}
		}
	}
	return found
}

func cssLinks(css string) []string {
	var found []string
	for _, match := range cssLink.FindAllStringSubmatch(cssComment.ReplaceAllString(css, ""), -1) {
		found = append(found, match[1]+match[2]+match[3])
	}
	return found
}
