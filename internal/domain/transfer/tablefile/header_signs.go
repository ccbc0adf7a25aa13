package tablefile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// dataLike is a number, a date or an email address.
	dataLike = regexp.MustCompile(`^\s*([-+]?\d[\d.,:/ -]*|\S+@\S+\.\S+)\s*$`)
	// titleWord names a whole table more often than a column.
	titleWord = regexp.MustCompile(`(?i)(list[ae]?|report|export|table|sheet|overview|summary|inventory|orders|` +
		`results|responses|submissions|bericht|übersicht|rapport|informe)$`)
	// valueLike also takes in what a column may be named after, such as $5, 50% or A17.
	valueLike = regexp.MustCompile(`^\s*\S{0,4}\d[\d.,:/ TZ+-]*\S{0,3}\s*$`)
)

// usualNames are words that end the names of columns far more often than they end values.
var usualNames = strings.Fields(`
	address age amount answer category city code comment comments company country customer date description
	email field firstname guest id item key label lastname mail meal message name note notes number
	order phone price product qty quantity question sku status subject surname tel time timestamp title type
	url username value zip
	account author balance brand class color colour cost count day department employee gender group job language
	location member model month person position postcode rating region role score size source state street student
	task team unit user week weight year
	adresse anzahl artikel betrag datum kunde menge nachname nachricht nr nummer ort plz preis stadt telefon vorname
	abteilung beschreibung farbe firma gast größe kategorie land straße titel
	courriel nom prénom prix quantité téléphone ville
	apellido cantidad ciudad correo fecha nombre precio teléfono
	cidade città cognome nome prezzo naam navn namn nimi plaats imię nazwisko jméno
	имя фамилия дата телефон 名前 氏名 姓名 日付 日期 이름`)

func isDataLike(cell string) bool { return dataLike.MatchString(cell) }

// isUsualName knows "Name", "E-mail:" and "customer_id".
func isUsualName(cell string) bool {
	if len(cell) > 40 || strings.ContainsAny(cell, "@0123456789") {
		return false
	}
	words := strings.FieldsFunc(strings.ToLower(cell), func(c rune) bool { return !unicode.IsLetter(c) })
	return len(words) > 0 && len(words) <= 2 && slices.Contains(usualNames, words[len(words)-1])
}

// isDatedPhrase knows "Orders 2024".
func isDatedPhrase(cell string) bool {
	return strings.ContainsAny(cell, "0123456789") && strings.Contains(cell, " ")
}

func (r Row) follows(above Row) bool { return r.Line == above.Line+1 }

func (r Row) hasData() bool { return slices.ContainsFunc(r.Cells, isDataLike) }

// isData reports whether the row cannot be a header: it has an email address, or nothing but numbers and dates.
func (r Row) isData() bool {
	isEmail := func(cell string) bool { return strings.Contains(cell, "@") && isDataLike(cell) }
	return slices.ContainsFunc(r.Cells, isEmail) || r.count(isDataLike) == r.filled()
}

func (r Row) usualNames() int { return r.count(isUsualName) }

// hasUsualNames is not misled by one value such as "phone" beside a person's name.
func (r Row) hasUsualNames() bool {
	return r.filled() > 1 && (isUsualName(r.first()) || r.usualNames() > 1)
}

// isLabel knows a line such as "Event:", "Summer party".
func (r Row) isLabel() bool {
	isPrompt := func(cell string) bool {
		cell = strings.TrimSpace(cell)
		return strings.HasSuffix(cell, ":") || strings.HasSuffix(cell, "?")
	}
	return strings.HasSuffix(r.first(), ":") && r.filled() > 1 && 2*r.count(isPrompt) == r.filled()
}

func (r Row) isTitleLike() bool {
	first := r.first()
	isSentence := len(strings.Fields(first)) > 2 && !strings.HasSuffix(first, "?")
	return r.isLabel() || isSentence || isDatedPhrase(first) || titleWord.MatchString(first) ||
		strings.HasPrefix(first, "#")
}

// headsDataColumn reports whether a row has a word in a column where the rows below have only numbers or the like.
func headsDataColumn(header Row, below []Row, column int) bool {
	isValue := func(cell string) bool { return isDataLike(cell) || valueLike.MatchString(cell) }
	if isBlank(header.Cells[column]) || isValue(header.Cells[column]) {
		return false
	}
	values := 0
	for _, r := range below {
		if isValue(r.cell(column)) {
			values++
		}
	}
	return 4*values >= 3*len(below)
}

func dataColumns(header Row, below []Row) int {
	n := 0
	for column := range header.Cells {
		if headsDataColumn(header, below, column) {
			n++
		}
	}
	return n
}
