package contact

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
)

func of(pairs ...string) Details {
	var fields formdata.Fields
	for i := 0; i < len(pairs); i += 2 {
		fields = append(fields, formdata.Field{Name: pairs[i], Value: pairs[i+1]})
	}
	return Of(fields)
}

func TestOf(t *testing.T) {
	const prose = "We would like a table for six on Friday."
	for name, c := range map[string]struct{ got, want Details }{
		"the usual":         {of("name", " Ann ", "email", "a@example.com ", "subject", "Hi", "message", " x\r\n", "size", "M"), Details{Name: "Ann", Email: "a@example.com", Subject: "Hi", Message: " x\r\n", Rest: []int{4}}},
		"prefixed":          {of("your-name", "Ann", "contact[E-Mail]", "a@example.com", "Your message:", "x"), Details{Name: "Ann", Email: "a@example.com", Message: "x"}},
		"two parts":         {of("lastName", "Lee", "first_name", "Ann", "name", "Rex"), Details{Name: "Ann Lee", Rest: []int{2}}},
		"French":            {of("Nom", "Roy", "Prénom", "Zoé", "objet", "Devis"), Details{Name: "Zoé Roy", Subject: "Devis"}},
		"Spanish":           {of("nombre", "Ana", "apellidos", "Ruiz"), Details{Name: "Ana Ruiz"}},
		"German":            {of("Ihre Nachricht", "x", "Vorname", "Jo"), Details{Name: "Jo", Message: "x"}},
		"a part repeated":   {of("first", "Ann", "name", "Ann Lee"), Details{Name: "Ann Lee"}},
		"_replyto first":    {of("email", "a@example.com", "_replyto", "b@example.com"), Details{Email: "b@example.com", Rest: []int{0}}},
		"a bad _replyto":    {of("_replyto", "none", "friend", "f@example.com", "email", "a@example.com"), Details{Email: "a@example.com", Rest: []int{0, 1}}},
		"after a name":      {of("friend", "f@example.com", "email", " Lee, Ann <a@example.com>"), Details{Email: "a@example.com", Rest: []int{0, 1}}},
		"any address":       {of("_cc", "o@example.com", "to", "o@example.com", "field7", "a@example.com"), Details{Email: "a@example.com", Rest: []int{0, 1}}},
		"_subject first":    {of("subject", "a", "_subject", "b"), Details{Subject: "b", Rest: []int{0}}},
		"the longest text":  {of("a", prose, "wishes", prose+"!", "link", "https://example.com/"+strings.Repeat("x", 99)), Details{Message: prose + "!", MessageLabel: "wishes", Rest: []int{0, 2}}},
		"named beats long":  {of("address", prose, "comment", "ok"), Details{Message: "ok", Rest: []int{0}}},
		"a survey":          {of("colour", "blue", "message", " "), Details{Rest: []int{0, 1}}},
		"not one line":      {of("name", "a\nb", "subject", "a\u2028b"), Details{Rest: []int{0, 1}}},
		"too long for name": {of("name", strings.Repeat("w", 101)), Details{Rest: []int{0}}},
		"a file":            {Of(formdata.Fields{{Name: "message", Value: "a@example.com", File: &formdata.File{}}}), Details{Rest: []int{0}}},
	} {
		assert.Equal(t, c.want, c.got, name)
	}
}

func TestOnlyOneAddressIsAnswered(t *testing.T) {
	for _, text := range []string{
		"a@example.com,b@example.com", "a@example.com;b@example.com", "A <a@example.com>, B <b@example.com>", "a@example.com\r\nBcc: b@example.com",
		"a@example.com, B <b@example.com>", "A\r\nBcc: <b@example.com>", "Ann <a@example.com", "Ann <>",
		`"a,b"@example.com`, "a@localhost", "=?utf-8?q?b=40example.com=2Ca?=@example.com", "a\u202e@example.com", "@", "",
	} {
		assert.Empty(t, of("email", text).ReplyURL(), text)
	}
}

func TestAVisitorAddsNothingToAReply(t *testing.T) {
	assert.Equal(t, "mailto:a%2Bb@example.com?subject=Re%3A%20Your%20message", of("email", "a+b@example.com").ReplyURL())
	assert.Equal(t, "mailto:a@example.com?subject=RE%3A%20x", of("email", "a@example.com", "subject", "RE: x").ReplyURL())
	const address, subject = "a?bcc=b%40example.com&x#%0A@example.com", "é & more&body=x%0D%0A+#"
	link, err := url.Parse(of("email", address, "subject", subject).ReplyURL())
	require.NoError(t, err)
	to, err := url.PathUnescape(link.Opaque)
	require.NoError(t, err)
	assert.Equal(t, address, to)
	assert.Equal(t, url.Values{"subject": {"Re: " + subject}}, link.Query())
}
