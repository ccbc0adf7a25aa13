package jsregexp

import (
	"cmp"
	"unicode"
)

// reclassified are the characters whose properties have changed since Go's version of Unicode.
var reclassified = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: 0x0295, Hi: 0x0295, Stride: 1},
		{Lo: 0x0363, Hi: 0x036F, Stride: 1},
		{Lo: 0x1DD3, Hi: 0x1DE6, Stride: 1},
	},
	R32: []unicode.Range32{{Lo: 0x1171E, Hi: 0x1171E, Stride: 1}},
}

// findProperty gives the characters of \p{kind=name}, or of \p{name} if kind is "". It gives nil for an unknown one.
func findProperty(kind, name string) runeSet {
	category := unicode.Categories[cmp.Or(unicode.CategoryAliases[name], name)]
	switch {
	case category != nil && (kind == "" || kind == "gc" || kind == "General_Category"):
		return fromTables(category)
	case unicode.Scripts[name] != nil && (kind == "sc" || kind == "Script"):
		return fromTables(unicode.Scripts[name])
	case kind == "":
		return binaryProperty(name)
	}
	return nil
}

func binaryProperty(name string) runeSet {
	switch name {
	case "Any":
		return between(0, unicode.MaxRune)
	case "ASCII":
		return between(0, unicode.MaxASCII)
	case "Alphabetic", "Alpha":
		return fromTables(unicode.L, unicode.Nl,
			unicode.Other_Alphabetic, unicode.Other_Lowercase, unicode.Other_Uppercase)
	case "Lowercase", "Lower":
		return fromTables(unicode.Ll, unicode.Other_Lowercase)
	case "Uppercase", "Upper":
		return fromTables(unicode.Lu, unicode.Other_Uppercase)
	case "White_Space", "space":
		return fromTables(unicode.White_Space)
	case "ASCII_Hex_Digit", "Hex_Digit", "Dash", "Ideographic", "Quotation_Mark", "Unified_Ideograph":
		return fromTables(unicode.Properties[name])
	}
	return nil
}
