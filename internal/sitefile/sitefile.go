// Package sitefile tells by its name what a file of a site is for. Names have slashes, and start at the site's root.
package sitefile

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

// Views is the folder of the site's templates.
const Views = "_views"

// The rule files, which vvv follows in the site's root.
const (
	Redirects = "_redirects"
	Headers   = "_headers"
	TOML      = "netlify.toml"
)

// RuleFiles has them all.
var RuleFiles = []string{Redirects, Headers, TOML}

// isLeftover is for an editor's or a merge's copy of a file, which may hold what was taken out of it.
func isLeftover(name string) bool {
	return strings.HasSuffix(name, "~") || strings.HasPrefix(name, "~$") ||
		len(name) > 1 && strings.HasPrefix(name, "#") && strings.HasSuffix(name, "#") ||
		strings.Count(name, ".") > 1 && copySuffix.MatchString(name)
}

var copySuffix = regexp.MustCompile(`.\.\w+\.(?i:bak|orig|rej|save|swp)$`)

// ruleFileName takes in the copies that a build or an editor makes.
var ruleFileName = regexp.MustCompile(
	`^(?i)(_redirects|_headers|netlify\.toml)(\.(br|gz|zst|txt|old|bak|orig|rej|save|swp))?$`)

// serverScript is a program for another kind of server, which would have run it and never shown it.
var serverScript = regexp.MustCompile(`^(?i)\.(php\d?|phtml|as[hmp]x|asp|jsp|cfm|cgi)$`)

// IsRuleFile goes for every folder, since a copy that vvv does not follow has the same passwords.
func IsRuleFile(name string) bool { return ruleFileName.MatchString(path.Base(name)) }

// IsServerScript reports whether a file, unlike a folder of that name, is never served.
func IsServerScript(name string) bool { return serverScript.MatchString(path.Ext(name)) }

// Hidden reports whether a slash-separated name in the site is never served.
func Hidden(name string) bool {
	first := true
	for part := range strings.SplitSeq(name, "/") {
		isWellKnown := first && part == ".well-known"
		isDotFile := strings.HasPrefix(part, ".") && name != "." && !isWellKnown
		if isDotFile || strings.EqualFold(part, Views) || isLeftover(part) {
			return true
		}
		first = false
	}
	return IsRuleFile(name)
}

// IsView goes for the folder of the views too.
func IsView(name string) bool { return strings.HasPrefix(name+"/", Views+"/") }

// IsHTML goes by the extension.
func IsHTML(name string) bool {
	return strings.EqualFold(path.Ext(name), ".html") || strings.EqualFold(path.Ext(name), ".htm")
}

// IsUsed reports whether a file or folder is served, or is a view or a rule file.
func IsUsed(name string) bool {
	if IsView(name) {
		return name == Views || !Hidden(strings.TrimPrefix(name, Views+"/"))
	}
	return !Hidden(name) || slices.Contains(RuleFiles, name)
}
