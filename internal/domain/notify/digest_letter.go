package notify

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
	"github.com/vvv-forms/vvv/internal/mail/mailpage"
	"github.com/vvv-forms/vvv/internal/naming"
)

const (
	recordsListed = 50
	// These are in characters.
	senderShown  = 80
	messageShown = 200
)

func (g Digests) compose(
	ctx context.Context, d interfaces.Delivery, good, held []naming.RecordID,
) (interfaces.Letter, error) {
	name := d.Notification.Collection
	spam, err := g.spamReport(ctx, name, held)
	if err != nil {
		return interfaces.Letter{}, err
	}
	if len(good) == 0 {
		return digestLetter(d, countMessages(len(held))+" held as spam in "+name, spam), nil
	}
	listing, err := g.listing(ctx, name, good, recordsListed, g.recordRow)
	if err != nil {
		return interfaces.Letter{}, err
	}
	listing[0].Text = countMessages(len(good)) + " came in."
	listing[1].Link = mailpage.Link{Text: "Open the inbox", URL: g.InboxLink(name, "")}
	return digestLetter(d, countMessages(len(good))+" in "+name, append(listing, spam...)), nil
}

// sample is a digest of a test's made-up record.
func (g Digests) sample(d interfaces.Delivery) interfaces.Letter {
	row := g.recordRow(interfaces.Record{Fields: d.Fields, LastPushed: d.Created})
	row.Link = mailpage.Link{}
	return digestLetter(d, countMessages(1)+" in "+d.Notification.Collection, []mailpage.Section{
		{Text: countMessages(1) + " came in.", Rows: []mailpage.Row{row}},
		{Heading: "Spam", Text: "A real digest says here what is in spam."},
	})
}

func digestLetter(d interfaces.Delivery, title string, sections []mailpage.Section) interfaces.Letter {
	n := d.Notification
	page := mailpage.Page{Title: title, Sections: sections}
	subject := title
	if n.Digest != "" && n.Subject != "" && !strings.Contains(n.Subject, "{{") { // no one record could fill it in
		subject = n.Subject
	}
	return interfaces.Letter{
		ID: d.ID, To: n.Target, FromName: n.FromName, Subject: subject, Text: page.Text(), HTML: page.HTML(),
	}
}

// listing has the first few records in one section, and counts the rest in a second.
func (g Digests) listing(
	ctx context.Context, collection string, ids []naming.RecordID, limit int, row func(interfaces.Record) mailpage.Row,
) ([]mailpage.Section, error) {
	var first, rest mailpage.Section
	for _, id := range ids[:min(len(ids), limit)] {
		record, err := g.Records.Record(ctx, collection, id)
		if apperr.Is(err, apperr.NotFound) {
			continue
		}
		if err != nil {
			return nil, err
		}
		first.Rows = append(first.Rows, row(record))
	}
	if more := len(ids) - limit; more > 0 {
		rest.Text = fmt.Sprintf("… and %s more.", humanize.Comma(int64(more)))
	}
	return []mailpage.Section{first, rest}, nil
}

func (g Digests) recordRow(r interfaces.Record) mailpage.Row {
	sender, message := outline(r)
	return mailpage.Row{
		Label: excerpt(sender, senderShown),
		Value: excerpt(message, messageShown),
		Note:  g.arrival(r),
		Link:  mailpage.Link{Text: "Open", URL: g.RecordLink(r.Collection, r.ID)},
	}
}

func (g Digests) arrival(r interfaces.Record) string {
	return r.LastPushed.In(g.Zone).Format("Mon 2 Jan, 15:04")
}

// outline takes a record's other fields for its message, if it has none.
func outline(r interfaces.Record) (sender, message string) {
	e := contact.Of(r.Fields)
	sender = cmp.Or(e.Sender(), "No name")
	if message := cmp.Or(e.Message, e.Subject); message != "" {
		return sender, message
	}
	var rest []string
	for _, i := range e.Rest {
		if field := r.Fields[i]; field.Value != "" {
			rest = append(rest, field.Name+": "+field.Value)
		}
	}
	return sender, cmp.Or(strings.Join(rest, ", "), e.Email)
}

// excerpt is the start of a text, on one line that cannot turn its neighbours round.
func excerpt(text string, limit int) string {
	isGap := func(r rune) bool { return unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Bidi_Control) }
	line := []rune(strings.Join(strings.FieldsFunc(text, isGap), " "))
	if len(line) <= limit {
		return string(line)
	}
	return string(line[:limit]) + "…"
}

func countMessages(n int) string { return english.Plural(n, "message", "messages") }

const (
	spamListed = 20
	// spamShown is in characters: enough to tell a customer, and too few to set off the recipient's own filter.
	spamShown = 80
)

var (
	unseen = regexp.MustCompile(`\p{Cf}`)
	// linkSign is what a mail program knows a link by: the colon of a scheme, the dots of a host, or an address's @.
	linkSign = regexp.MustCompile(`([.:@])([^\s.:@])|([。．｡])([[:alnum:]])`)
)

// spamReport says what is in spam, and lists what the filter and block list held in a digest's period.
func (g Digests) spamReport(ctx context.Context, name string, held []naming.RecordID) ([]mailpage.Section, error) {
	collection, err := g.Records.Collection(ctx, name)
	if err != nil {
		return nil, err
	}
	if collection.Spam == 0 {
		return []mailpage.Section{{Heading: "Spam", Text: "Nothing is in spam."}}, nil
	}
	listing, err := g.listing(ctx, name, held, spamListed, g.spamRow)
	if err != nil {
		return nil, err
	}
	listing[0].Heading = "Spam"
	listing[0].Text = fmt.Sprintf("Spam has %s in all.", countMessages(int(collection.Spam)))
	if len(held) > 0 {
		listing[0].Text = fmt.Sprintf("The filter and block list held %s. %s "+
			"If one is not spam, restore it within 30 days.", countMessages(len(held)), listing[0].Text)
	}
	listing[1].Link = mailpage.Link{Text: "Open spam", URL: g.InboxLink(name, interfaces.StateSpam)}
	return listing, nil
}

func (g Digests) spamRow(r interfaces.Record) mailpage.Row {
	sender, message := outline(r)
	return mailpage.Row{
		Label: withoutLinks(excerpt(sender, spamShown)),
		Value: withoutLinks(excerpt(message, spamShown)),
		Note:  g.arrival(r),
	}
}

// withoutLinks writes spam[.]example, which no mail program turns into a link.
func withoutLinks(text string) string {
	return linkSign.ReplaceAllString(unseen.ReplaceAllString(text, ""), "[$1$3]$2$4")
}
