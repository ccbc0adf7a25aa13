package numfmt

import "strconv"

// builtIn has the formats that a workbook names by number alone. The short dates 14 and 22 follow the reader's
// computer, so they have no one spelling, and get ISO's. The spaces at the ends are in stored records: keep them.
var builtIn = map[int]string{
	1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00",
	5: "$#,##0;($#,##0)", 6: "$#,##0;[Red]($#,##0)", 7: "$#,##0.00;($#,##0.00)", 8: "$#,##0.00;[Red]($#,##0.00)",
	9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?", 13: "# ??/??",
	14: "yyyy-mm-dd", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy",
	18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "hh:mm", 21: "hh:mm:ss", 22: "yyyy-mm-dd hh:mm",
	37: "#,##0 ;(#,##0)", 38: "#,##0 ;[Red](#,##0)", 39: "#,##0.00 ;(#,##0.00)", 40: "#,##0.00 ;[Red](#,##0.00)",
	41: `_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)`,
	42: `_("$"* #,##0_);_("$"* \(#,##0\);_("$"* "-"_);_(@_)`,
	43: `_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)`,
	44: `_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)`,
	45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0", 48: "##0.0E+0", 49: "@",
}

// thai maps the Thai formats for numbers and times to their twins.
var thai = map[int]int{
	59: 1, 60: 2, 61: 3, 62: 4, 63: 5, 64: 6, 65: 7, 66: 8, 67: 9, 68: 10, 69: 12, 70: 13,
	76: 20, 77: 21, 79: 45, 80: 46, 81: 47,
}

// BuiltIn gives the format with an ID that the workbook does not define. An unknown one is General.
func BuiltIn(id int) *Format {
	if twin, ok := thai[id]; ok {
		id = twin
	}
	if id >= 27 && id <= 36 || id >= 50 && id <= 58 || id >= 71 && id <= 78 {
		// Each is a different date or time in China, Japan, Korea, Taiwan or Thailand, and the file does not say where.
		f := Parse("yyyy-mm-dd")
		f.Code = "regional date " + strconv.Itoa(id)
		f.numbers[0].unsupported = true
		return f
	}
	return Parse(builtIn[id])
}
