package forms

import (
	"net/http"
	"slices"

	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/internal/outbound"
)

// These are all the rules on what a form's sender may see.
// A nil key is the owner or an access token, who see whole records.

// The most bytes of matches in one answer.
const (
	maxKeyPullBytes   = 2 << 20
	maxOwnerPullBytes = 32 << 20
)

// visiblePull leaves in a PULL only the records and the fields that its sender may learn about.
func visiblePull(caller interfaces.Caller, key *interfaces.Key, pull interfaces.Pull) interfaces.Pull {
	pull.ApprovedOnly = caller.Kind != interfaces.AsOwner
	if key == nil {
		pull.MaxBytes = maxOwnerPullBytes
		return pull
	}
	pull.Fields = pull.Fields.Only(slices.Concat(key.Require, key.Reveal))
	pull.Require = key.Require
	pull.Reveal = key.Reveal
	pull.MaxBytes = maxKeyPullBytes
	// A list by one field, such as the comments of a post, is meant to have everybody's records.
	pull.OwnersFirst = pull.Limit <= 1 || len(key.Require) > 1
	return pull
}

// visibleMatches leaves a key only the counts of pairs and the revealed fields.
func visibleMatches(key *interfaces.Key, found interfaces.Matches) interfaces.Matches {
	if key == nil {
		return found
	}
	visible := interfaces.Matches{Truncated: found.Truncated}
	for _, match := range found.Best {
		record := interfaces.Record{Fields: match.Record.Fields.Only(key.Reveal)}
		visible.Best = append(visible.Best, interfaces.Match{Record: record, Count: match.Count})
	}
	return visible
}

func visibleName(key *interfaces.Key, id naming.RecordID) string {
	if key == nil {
		return id.String()
	}
	return ""
}

// visibleReply leaves a key the status, and the body of a success.
// An API's errors and headers often tell of the account.
func visibleReply(key *interfaces.Key, reply *outbound.Reply) *outbound.Reply {
	if key == nil {
		return reply
	}
	visible := &outbound.Reply{Status: reply.Status, Header: http.Header{}, Body: reply.Body}
	if !reply.OK() {
		_ = reply.Body.Close() // nothing of it is wanted
		visible.Body = http.NoBody
		return visible
	}
	for _, name := range []string{"Content-Type", "Content-Encoding", "Content-Length"} {
		if values, ok := reply.Header[name]; ok {
			visible.Header[name] = values
		}
	}
	return visible
}
