package htmlform

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
)

func formWith(t *testing.T, attributes, controls string) Form {
	t.Helper()
	page := "<form name=f data-vvv " + attributes + ">" + controls + "</form>"
	forms := Parse([]byte(page), &url.URL{Scheme: "http", Host: "localhost"})
	require.Len(t, forms, 1)
	return forms[0]
}

// brokenRules checks pairs such as "a=1|b=2", and gives problems such as "a:min b:empty".
func brokenRules(form Form, pairs string) string {
	var fields formdata.Fields
	for pair := range strings.SplitSeq(pairs, "|") {
		name, value, _ := strings.Cut(pair, "=")
		fields = append(fields, formdata.Field{Name: name, Value: value})
	}
	var broken []string
	for _, problem := range form.Check(fields) {
		broken = append(broken, problem.Field+":"+string(problem.Rule))
	}
	return strings.Join(broken, " ")
}

func TestCheckOneInput(t *testing.T) {
	for attributes, values := range map[string]map[string]Rule{
		`required`:                          {"": Empty, "  ": ""},
		`required readonly type=email`:      {"": "", "a": ""},
		`required disabled`:                 {"": ""},
		`required hidden`:                   {"": ""},
		`required type=file`:                {"": Empty, "cv.pdf": ""},
		`minlength=2 maxlength=" 3x"`:       {"": "", "a": TooShort, "😀": "", "😀😀": TooLong},
		`maxlength=1`:                       {"日": "", "&#26085;": TooLong},
		`maxlength=2 value=long`:            {"long": "", "lone": TooLong},
		`pattern=\d+ min=5`:                 {"1": "", "1a": NoMatch, "": ""},
		`pattern=[a-z-]`:                    {"123": ""},
		`type=email`:                        {"a@b": "", "a@bücher.de": "", "é@b": WrongType, "a@b,c@d": WrongType},
		`type=email multiple pattern=.@b`:   {"a@b, c@b": "", "a@b,": WrongType, "a@b,c@d": NoMatch},
		`type=url`:                          {"a:": "", "http:a/%zz": "", "a.b": WrongType, "http://a:99999": WrongType},
		`type=color`:                        {"#00ff00": "", "color(srgb 1 0 0 / 0.5)": "", "green": WrongType},
		`type=number maxlength=1 pattern=a`: {"1e2": "", "1.5": OffStep, "NaN": WrongType, "1e999999": WrongType},
		`type=number min=.1 max=1 step=.2`:  {"0.7": "", "0.70000000001": "", "0.8": OffStep, "0": TooLow, "2": TooHigh},
		`type=number value=1 step=2`:        {"-3": "", "4": OffStep},
		`type=number step=ANY min=x`:        {"-0.123": "", "0x10": WrongType},
		`type=range`:                        {"100": "", "101": TooHigh, "-1": TooLow},
		`type=range min=200`:                {"200": "", "201": TooHigh},
		`type=date min=2024-02-01 step=7`:   {"2024-02-29": "", "2024-03-01": OffStep, "2025-02-29": WrongType},
		`type=time min=22:00 max=06:00`:     {"23:00": "", "06:00": "", "12:00": TooLow, "23:00:01": OffStep},
		`type=month max=2024-06`:            {"June 2024": "", "2024-07": TooHigh, "2023-13": WrongType},
		`type=week step=2`:                  {"1970-W03": "", "1970-W02": OffStep, "2021-W53": WrongType},
		`type=datetime-local`:               {"2024-03-01T09:00": "", "2024-03-01": WrongType},
	} {
		form := formWith(t, "", "<input name=x "+attributes+">")
		for value, rule := range values {
			broken := strings.TrimPrefix(brokenRules(form, "x="+value), "x:")
			assert.Equal(t, rule, Rule(broken), "%s with %q", attributes, value)
		}
	}
}

func TestCheckSeveralControls(t *testing.T) {
	const choice = `<select name=x required><option value="">-<option>a</select>`
	for controls, submissions := range map[string]map[string]string{
		`<input name=b required><input name=a required>`:                               {"a=|b=": "b:empty a:empty", "c=1": "", "a=1|a=": ""},
		`<input name=x type=email>`:                                                    {"x=a@b|x=c": "x:type"},
		`<input name=x type=email><input name=x type=url>`:                             {"x=a:|x=a@b": "", "x=a": "x:type"},
		`<input name=x type=file required>`:                                            {"y=1": "x:missing"},
		`<textarea name=x maxlength=3></textarea>`:                                     {"x=a\r\nb": "", "x=a\r\nbc": "x:maxlength"},
		`<textarea name=x maxlength=3 wrap=hard></textarea>`:                           {"x=a\r\nbc": ""},
		`<input name=x type=hidden><input name=x type=checkbox required>`:              {"x=0": "x:missing", "x=0|x=on": "", "x=on": ""},
		`<input name=x type=radio required><input name=x type=radio disabled>`:         {"y=1": "x:missing", "x=new": ""},
		`<input name=x type=radio required><input name=x type=radio disabled checked>`: {"y=1": ""},
		`<input name=botcheck type=checkbox required>`:                                 {"y=1": ""},
		choice: {"x=": "x:empty", "x=new": "", "y=1": ""},
		`<select name=x required><option>a<option value="">none</select>`: {"x=": ""},
	} {
		form := formWith(t, "", controls)
		for pairs, want := range submissions {
			assert.Equal(t, want, brokenRules(form, pairs), "%s with %q", controls, pairs)
		}
	}
}

func TestCheckModes(t *testing.T) {
	const controls = `<input name=a required dirname=a.dir><select name=s><option>1</select><input name=m type=month>
		<input name=d disabled><button name=go></button><input type=image name=map><input type=image>`
	assert.Empty(t, brokenRules(formWith(t, "novalidate", controls), "a="))
	assert.Empty(t, brokenRules(formWith(t, "data-vvv-rules=off", controls), "a="))

	strict := formWith(t, "novalidate data-vvv-rules=strict", controls)
	for pairs, want := range map[string]string{
		"a=1|a.dir=ltr|s=1|go=|map.x=1|map.y=2|x=1|y=2": "",
		"new=1|s=2":       "a:missing s:option new:field",
		"a=1|a=2":         "a:repeat",
		"a=1|m=June|d=on": "m:type d:field",
	} {
		assert.Equal(t, want, brokenRules(strict, pairs), pairs)
	}
}

func TestRulesInSentences(t *testing.T) {
	form := formWith(t, "", `<input name=note><input name=mail type=email required maxlength=80>
		<input name=guests type=number min=1 max=4><input name=at type=time min=09:00 step=900>
		<input name=zip pattern=\d{5}><input name=terms type=checkbox required>
		<input name=phone pattern=[0-9-]+><input name=word pattern=(?=a).><input name=cv type=file accept=.pdf>
		<input name=id required readonly><input name=day type=date min=today>`)
	assert.Equal(t, []string{
		"“mail” is required, must be an email address and must have at most 80 characters.",
		"“guests” must be a whole number from 1 to 4.",
		"“at” must be a time no earlier than 09:00 in steps of 900 seconds.",
		`“zip” must match the pattern “\d{5}”.`,
		"“terms” must be ticked.",
		"“day” must be a date.",
	}, form.Describe())
	assert.Equal(t, []string{
		`“phone”: the pattern “[0-9-]+” is not checked: browsers ignore it, because a - within [ ] must be written \-.`,
		"“word”: the pattern “(?=a).” is not checked: vvv cannot check it as a browser does, " +
			"because it has a look-ahead or a look-behind.",
		"“cv”: accept is not checked, because browsers let a visitor choose any file.",
		"“id”: the rules of a disabled, read-only or hidden control are not checked.",
		"“day”: browsers ignore its min, which is not valid for this type of control.",
	}, form.Unenforced())

	form.NoValidate = true
	assert.Empty(t, form.Describe())
	assert.Contains(t, form.Unenforced()[0], "novalidate")
}
