package auth

import (
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (

	// A form's text counts as files do once it is larger than people write.
	// Each field also stays in the match index, and so in memory.
	freeText    = 128 << 10
	fieldWeight = 1 << 10

	// Spam and blank forms are kept too, within an allowance of their own.
	minDailyJunk   = 1000
	dailyJunkBytes = 256 << 20
)

// quota is what daily limits count.
type quota struct{ uses, bytes int64 }

func (a quota) plus(b quota) quota { return quota{uses: a.uses + b.uses, bytes: a.bytes + b.bytes} }
func (a quota) minus(b quota) quota {
	return quota{uses: a.uses - b.uses, bytes: a.bytes - b.bytes}
}

func costOf(key *interfaces.Key, a interfaces.Attempt) quota {
	var files, text int64
	for _, f := range a.Fields {
		text += int64(fieldWeight + len(f.Name) + len(f.Value))
		if f.File != nil {
			files += f.File.Size
		}
	}
	if key.Daily == 0 || a.Action != interfaces.ActionPush {
		text = 0
	}
	return quota{uses: 1, bytes: files + max(0, text-freeText)}
}

func isJunk(a interfaces.Attempt) bool {
	if a.Action == interfaces.ActionPush && a.Spam {
		return true
	}
	return a.Action != interfaces.ActionCall && !a.Fields.IsFilledIn()
}

// checkDailyLimits gives the reason for a refusal, or "". A form with no bytes to count passes a limit on bytes.
func checkDailyLimits(key *interfaces.Key, all, visitor, cost quota) string {
	all = all.plus(cost)
	visitor = visitor.plus(cost)
	switch {
	case key.Daily > 0 && all.uses > key.Daily:
		return "this form has reached its limit for today"
	case cost.bytes > 0 && all.bytes > grant.DailyBytes:
		return "this form has reached its limit of 1 GiB of files and long texts for today"
	case key.Daily > 0 && visitor.uses > key.DailyPerVisitor():
		return "your IP address has reached its share of this form's limit for today"
	// Where the owner allows very large files, one may be more than the share.
	case cost.bytes > 0 && visitor.uses > 1 && visitor.bytes > grant.DailyBytes/grant.VisitorShare:
		return "your IP address has reached its share of this form's limit on files and long texts for today"
	}
	return ""
}

func checkJunk(key *interfaces.Key, junk, cost quota) string {
	junk = junk.plus(cost)
	if key.Daily > 0 && junk.uses > max(key.Daily, minDailyJunk) || cost.bytes > 0 && junk.bytes > dailyJunkBytes {
		return "this form was blank or had a hidden field filled in, and too many like it have come today"
	}
	return ""
}
