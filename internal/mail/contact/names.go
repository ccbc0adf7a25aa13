package contact

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// What forms call each part, as plainName spells it, the surest first.
var (
	emailNames   = strings.Fields("_replyto replyto email emailaddress mail courriel correo correoelectronico epost")
	subjectNames = strings.Fields("_subject subject betreff objet sujet asunto assunto oggetto onderwerp тема 件名")
	fullNames    = strings.Fields("name fullname nom nomcomplet nombre nome naam namn navn имя 名前 お名前 氏名 姓名 author")
	firstNames   = strings.Fields("firstname first fname givenname forename prenom vorname voornaam fornamn imie")
	lastNames    = strings.Fields("lastname last lname surname familyname nomdefamille nachname apellido apellidos " +
		"cognome sobrenome achternaam efternamn nazwisko фамилия")
	messageNames = strings.Fields("message msg comment comments enquiry inquiry question feedback body text " +
		"nachricht mensaje mensagem messaggio bericht commentaire wiadomosc сообщение")
	recipientNames = strings.Fields("to cc bcc recipient recipients sendto mailto")
)

// prefixes say whose a part is, as in your-name.
var prefixes = strings.Fields("your contact customer sender visitor guest billing votre ihr ihre")

// maxFieldName is in bytes. No longer name is among the above.
const maxFieldName = 100

// plainName gives "name" for Name, your-name, "Your name:" and contact[name]. A leading _ stays.
func plainName(name string) string {
	if len(name) > maxFieldName {
		return ""
	}
	inner := name[strings.LastIndex(name, "[")+1:]
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(inner))
	words := strings.FieldsFunc(unaccented, func(r rune) bool { return !unicode.IsLetter(r) })
	plain := strings.Join(words, "")
	if strings.HasPrefix(inner, "_") {
		return "_" + plain
	}
	if len(words) > 1 && slices.Contains(prefixes, words[0]) {
		return strings.Join(words[1:], "")
	}
	for _, prefix := range prefixes {
		if rest, found := strings.CutPrefix(plain, prefix); found && rest != "" {
			return rest
		}
	}
	return plain
}

// isOwners reports a field that the form's author filled in, such as _cc.
func isOwners(plain string) bool {
	return strings.HasPrefix(plain, "_") || slices.Contains(recipientNames, plain)
}
