package api

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
)

// filterPrefix starts a parameter that names a field.
const filterPrefix = "is."

// parsePairs reads URL-encoded text. Unlike url.ParseQuery, it keeps the order, and names what is broken.
func parsePairs(text string) (formdata.Fields, error) {
	var pairs formdata.Fields
	for pair := range strings.SplitSeq(text, "&") {
		rawName, rawValue, _ := strings.Cut(pair, "=")
		name, errName := url.QueryUnescape(rawName)
		value, errValue := url.QueryUnescape(rawValue)
		if errName != nil || errValue != nil || !utf8.ValidString(name) || !utf8.ValidString(value) {
			return nil, apperr.InvalidField(cmp.Or(name, rawName), "it is not URL-encoded UTF-8; write a %% as %%25")
		}
		if name != "" {
			pairs = append(pairs, formdata.Field{Name: name, Value: value})
		}
	}
	return pairs, nil
}

// parameters gives those of the query that are not empty. Its errors quote no value, since they are logged.
func parameters(r *http.Request) (formdata.Fields, error) {
	pairs, err := parsePairs(r.URL.RawQuery)
	return slices.DeleteFunc(pairs, func(p formdata.Field) bool { return p.Value == "" }), err
}

// refuseParameters is for a path that takes none.
func refuseParameters(r *http.Request) error {
	given, err := parameters(r)
	if len(given) > 0 {
		return unknownParameter(given[0].Name, "no parameters")
	}
	return err
}

func unknownParameter(name, known string) error {
	return apperr.FieldErrorf(apperr.Invalid, name, "unknown parameter %.80q: this path takes %s", name, known)
}

// parseSelection reads the filters. It also gives all the parameters, which may include those named as others.
func (h *API) parseSelection(
	r *http.Request, collection interfaces.Collection, others ...string,
) (interfaces.Selection, formdata.Fields, error) {
	selection := interfaces.Selection{Collection: collection.Name}
	given, err := parameters(r)
	if err != nil {
		return selection, nil, err
	}
	known := append([]string{"state", "approved", "q", "since", "until"}, others...)
	for _, p := range given {
		field, isFilter := strings.CutPrefix(p.Name, filterPrefix)
		switch {
		case isFilter && field != "":
			selection.Filters = append(selection.Filters, formdata.Field{Name: field, Value: p.Value})
		case !slices.Contains(known, p.Name):
			return selection, nil, unknownParameter(p.Name, strings.Join(known, ", ")+" and is.FIELD")
		case p.Value != given.Get(p.Name):
			return selection, nil, apperr.InvalidField(p.Name, "it is given twice, with different values")
		}
	}
	selection.Search = given.Get("q")
	selection.State = interfaces.State(given.Get("state"))
	if selection.State != "" && !slices.Contains(interfaces.States, selection.State) {
		return selection, nil, apperr.InvalidField("state", "use new, read, done or spam")
	}
	switch given.Get("approved") {
	case "":
	case "true":
		selection.Approved = true
	case "false":
		selection.Unapproved = true
	default:
		return selection, nil, apperr.InvalidField("approved", "use true or false")
	}
	if selection.Since, _, err = h.parsePeriod(given, "since"); err != nil {
		return selection, nil, err
	}
	_, selection.Until, err = h.parsePeriod(given, "until")
	return selection, given, err
}

// parsePeriod gives a date's start and end, a time as both, and zero times for a parameter that is absent.
func (h *API) parsePeriod(given formdata.Fields, name string) (start, end time.Time, err error) {
	text := given.Get(name)
	if text == "" {
		return start, end, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return calendar.StartOfDay(day, 0, h.TimeZone), calendar.StartOfDay(day, 1, h.TimeZone), nil
	}
	// A + that was not escaped arrives as a space.
	moment, err := time.Parse(time.RFC3339, strings.ToUpper(strings.ReplaceAll(text, " ", "+")))
	if err != nil {
		return start, end, apperr.InvalidField(name,
			"give a date such as 2030-05-31, or a time such as 2030-05-31T18:00:00Z")
	}
	return moment, moment, nil
}
