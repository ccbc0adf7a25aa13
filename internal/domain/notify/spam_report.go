package notify

import (
	"context"
	"fmt"
	"regexp"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/mailpage"
	"github.com/vvv-forms/vvv/internal/naming"
)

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
