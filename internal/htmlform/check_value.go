package htmlform

import (
	"slices"
	"strings"

	"github.com/vvv-forms/vvv/internal/formdata"
)

// checkValue judges one value by one control's attributes.
func (c Control) checkValue(field formdata.Field) Problem {
	if !isFilledIn(field) {
		if c.Required && !c.requiredAllowsEmpty() {
			return c.problem(Empty, "")
		}
		return Problem{}
	}
	if scale, ok := scales[c.Type]; ok {
		return c.checkOnScale(scale, field.Value)
	}
	return c.checkText(field.Value)
}

func (c Control) requiredAllowsEmpty() bool {
	switch c.Type {
	case "checkbox", "radio", "range", "color":
		return true
	case "select":
		if c.Placeholder && len(c.Options) > 0 {
			return slices.Contains(c.Options[1:], "")
		}
		return slices.Contains(c.Options, "")
	}
	return false
}

// checkStrictly refuses what only a script, or a browser that lacks the type, would send.
func (c Control) checkStrictly(value string) Problem {
	isValue := func(option string) bool { return sameText(option, value) }
	switch {
	case c.isTick() && !isValue(c.Value), c.Type == "select" && !slices.ContainsFunc(c.Options, isValue):
		return c.problem(UnknownOption, "")
	case value != "" && scales[c.Type].isFreeText(value):
		return c.problem(WrongType, "")
	}
	return Problem{}
}

// unixLines undoes a browser's sending of every line break as CR LF.
func unixLines(text string) string {
	if !strings.Contains(text, "\r") {
		return text
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func sameText(a, b string) bool { return unixLines(a) == unixLines(b) }
