package auth

import (
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/naming"
)

func parseGrants(g grant.Grants) (grant.Grants, error) {
	for _, list := range []*[]string{&g.Fields, &g.Reveal, &g.Require, &g.Calls, &g.Origins} {
		*list = cleanList(*list)
	}
	err := checkGrants(g)
	if err != nil {
		return g, err
	}
	if g.Collection != "" {
		if g.Collection, err = naming.ParseName("collection name", g.Collection); err != nil {
			return g, err
		}
	}
	for i, name := range g.Calls {
		if g.Calls[i], err = naming.ParseName("saved request name", name); err != nil {
			return g, err
		}
	}
	for i, origin := range g.Origins {
		if g.Origins[i], err = weburl.ParseOrigin(origin); err != nil {
			return g, err
		}
	}
	return g, nil
}

func checkGrants(g grant.Grants) error {
	switch {
	case !g.Push && !g.Pull && len(g.Calls) == 0:
		return invalid("it could do nothing; give it --push, --pull or --call")
	case (g.Push || g.Pull) && g.Collection == "":
		return invalid("--push and --pull need --collection")
	case g.Pull && len(g.Reveal) == 0:
		return invalid("--pull needs --reveal, the fields that anyone may see")
	case !g.Pull && len(g.Reveal) > 0:
		return invalid("--reveal needs --pull")
	case !g.Push && (g.Files || len(g.Fields) > 0):
		return invalid("--files and --fields need --push")
	case g.Rate < 0 || g.Daily < 0:
		return invalid("--rate and --daily cannot be negative")
	}
	for _, name := range slices.Concat(g.Fields, g.Reveal, g.Require) {
		if _, control := formdata.ControlName(name); control {
			return invalid("%q is a control field, which is never data", name)
		}
	}
	for _, name := range g.Require {
		if len(g.Fields) > 0 && !slices.Contains(g.Fields, name) {
			return invalid("--require names %q, which --fields does not allow", name)
		}
	}
	return nil
}

// cleanList trims a list as people type it, and drops blanks and repeats.
func cleanList(list []string) []string {
	var cleaned []string
	for _, s := range list {
		s = strings.TrimSpace(s)
		if s != "" && !slices.Contains(cleaned, s) {
			cleaned = append(cleaned, s)
		}
	}
	return cleaned
}
