package notify

import (
	"cmp"
	"context"
	"fmt"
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
