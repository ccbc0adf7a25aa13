// Package grant is what a form key may do, and how the command line spells that.
package grant

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

// Grants is what a form key may do. It is stored as JSON.
type Grants struct {
	// Form says that the key is the address of the form that Collection names.
	Form       bool     `json:"form,omitempty"`
	Collection string   `json:"collection,omitempty"`
	Push       bool     `json:"push,omitempty"`
	Files      bool     `json:"files,omitempty"`
	Fields     []string `json:"fields,omitempty"`
	Pull       bool     `json:"pull,omitempty"`
	Reveal     []string `json:"reveal,omitempty"`
	Require    []string `json:"require,omitempty"`
	Calls      []string `json:"calls,omitempty"`
	Origins    []string `json:"origins,omitempty"`
	// Rate is uses a minute by one address, Daily uses a day in all. 0 is no limit.
	Rate  int64 `json:"rate"`
	Daily int64 `json:"daily"`
}

// Flags spells the grants as `vvv key create` takes them.
func (g Grants) Flags() string {
	var flags []string
	add := func(name string, values ...string) {
		flags = append(flags, strings.TrimSpace(name+" "+strings.Join(values, ",")))
	}
	if g.Collection != "" {
		add("--collection", g.Collection)
	}
	if g.Push {
		add("--push")
	}
	if g.Files {
		add("--files")
	}
	if g.Fields != nil {
		add("--fields", g.Fields...)
	}
	if g.Pull {
		add("--pull")
	}
	if g.Reveal != nil {
		add("--reveal", g.Reveal...)
	}
	if g.Require != nil {
		add("--require", g.Require...)
	}
	if g.Calls != nil {
		add("--call", g.Calls...)
	}
	if g.Origins != nil {
		add("--origin", g.Origins...)
	}
	if g.Rate != DefaultRate {
		add("--rate", strconv.FormatInt(g.Rate, 10))
	}
	if g.Daily != DefaultDaily {
		add("--daily", strconv.FormatInt(g.Daily, 10))
	}
	return strings.Join(flags, " ")
}

// FormKeyName names a form's key. No other key can be called so.
func FormKeyName(form string) string { return "form:" + form }

// The limits of a key that names none.
const (
	DefaultRate  = 60
	DefaultDaily = 10_000
)

// VisitorShare divides the daily limits, so that one IP address cannot use them up.
const VisitorShare = 5

// DailyPerVisitor is one IP address's part of Daily. A small limit still has room for a family or an office.
func (g Grants) DailyPerVisitor() int64 { return max(g.Daily/VisitorShare, 20) }

// DailyBytes is how much any key may bring a day in files and unusually long texts.
const DailyBytes = 1 << 30

// SharesAll reports whether scripts on an origin may read all the key's answers.
func (g Grants) SharesAll(origin string) bool {
	return slices.ContainsFunc(g.Origins, func(pattern string) bool { return weburl.MatchOrigin(pattern, origin) })
}

// SharesPush is SharesAll for the answer to a PUSH. That tells its sender
// nothing new, so a key that lists no origin shares it with any.
func (g Grants) SharesPush(origin string) bool {
	return g.SharesAll(origin) || g.Push && len(g.Origins) == 0
}
