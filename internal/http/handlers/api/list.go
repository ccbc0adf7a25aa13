package api

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"net/http"
	"strconv"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
	// searchBudget is how long one page looks for records, before it gives those that it has.
	searchBudget = 10 * time.Second
)

// ListRecords answers with a page of records, newest first.
func (h *API) ListRecords(w http.ResponseWriter, r *http.Request) error {
	collection, err := h.collection(r)
	if err != nil {
		return err
	}
	selection, given, err := h.parseSelection(r, collection, "limit", "cursor")
	if err != nil {
		return err
	}
	limit, err := parseLimit(given.Get("limit"))
	if err != nil {
		return err
	}
	from, err := parseCursor(given.Get("cursor"), collection)
	if err != nil {
		return err
	}
	// One more record shows whether there is a next page, so that the last is not empty.
	page, err := h.Inbox.Browse(r.Context(), interfaces.Browse{
		Selection: selection, Before: from.Before, Ceiling: from.Ceiling, Limit: limit + 1, Budget: searchBudget,
	})
	if err != nil {
		return err
	}
	if len(page.Records) > limit {
		page.Records = page.Records[:limit]
		page.Next = page.Records[limit-1].Seq
	}
	if err := reserveMemory(r, escapedSize(page.Records...)); err != nil {
		return err
	}
	sendPage(w, r, page)
	return nil
}

func parseLimit(text string) (int, error) {
	if text == "" {
		return defaultLimit, nil
	}
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 || limit > maxLimit {
		return 0, apperr.InvalidField("limit", "give a number from 1 to %d", maxLimit)
	}
	return limit, nil
}

// sendPage encodes one record at a time, so that a large page is not in memory twice.
func sendPage(w http.ResponseWriter, r *http.Request, page interfaces.Page) {
	w.Header().Set("Content-Type", respond.TypeJSON)
	// A failed write sticks to out, so not each need be checked.
	out := bufio.NewWriterSize(w, 16<<10)
	encoder := newEncoder(out)
	_, _ = out.WriteString(`{"records":[`)
	for i, record := range page.Records {
		if i > 0 {
			_ = out.WriteByte(',')
		}
		if err := encoder.Encode(newRecordJSON(page.Collection, record)); err != nil {
			respond.Abort(r, err)
		}
	}
	next := "null"
	if page.Next != 0 {
		next = strconv.Quote(cursor{Epoch: page.Collection.Epoch, Before: page.Next, Ceiling: page.Ceiling}.String())
	}
	_, _ = out.WriteString(`],"next":` + next + "}\n")
	_ = out.Flush() // a caller who has gone cannot be told
}

// cursor is where a list goes on from. Epoch ties it to one collection.
type cursor struct{ Epoch, Before, Ceiling int64 }

func (c cursor) String() string {
	packed, _ := binary.Append(nil, binary.BigEndian, c) // its size is fixed
	return base64.RawURLEncoding.EncodeToString(packed)
}

// parseCursor gives the zero cursor, which is the list's start, for "".
func parseCursor(text string, collection interfaces.Collection) (cursor, error) {
	var c cursor
	if text == "" {
		return c, nil
	}
	packed, err := base64.RawURLEncoding.DecodeString(text)
	if err == nil {
		_, err = binary.Decode(packed, binary.BigEndian, &c)
	}
	isInRange := 0 < c.Before && c.Before <= c.Ceiling && c.Ceiling <= collection.LastSeq
	if err != nil || c.String() != text || c.Epoch != collection.Epoch || !isInRange {
		return c, apperr.InvalidField("cursor", `give the "next" of an earlier page of this collection`)
	}
	return c, nil
}
