package match

import (
	"github.com/vvv-forms/vvv/internal/domain/match/matchindex"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// A record's rank is how far the owner stands behind it.
const (
	ownersRank matchindex.Rank = iota
	// editedRank is a visitor's record that a person has changed, such as an order that was given its status.
	editedRank
	visitorsRank
	unapprovedRank
)

func rankOf(r interfaces.Record) matchindex.Rank {
	switch {
	case r.Unapproved:
		return unapprovedRank
	case r.Origin != interfaces.FromVisitor:
		return ownersRank
	case r.Edited:
		return editedRank
	}
	return visitorsRank
}

// ranksToTry gives each Below with which a PULL searches, until it has a match.
func ranksToTry(pull interfaces.Pull, c interfaces.Collection) []matchindex.Rank {
	switch {
	case !pull.ApprovedOnly:
		return []matchindex.Rank{0}
	case !pull.OwnersFirst, c.Moderate && pull.Limit > 1: // a person has approved what is in that list
		return []matchindex.Rank{unapprovedRank}
	case pull.Limit > 1: // one corrected entry must not hide the rest of a list
		return []matchindex.Rank{editedRank, unapprovedRank}
	}
	return []matchindex.Rank{editedRank, visitorsRank, unapprovedRank}
}
