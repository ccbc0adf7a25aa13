package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"slices"
	"sort"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/mail/contact"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/internal/outbound"
	"github.com/vvv-forms/vvv/internal/placeholder"
)

const cutNote = "This message was cut to fit. The whole record is in the console."

// breakMentions adds a space of no width, for services that find these words even in plain text.
var breakMentions = strings.NewReplacer(
	"@everyone", "@\u200beveryone", "@here", "@\u200bhere", "@channel", "@\u200bchannel")

// RecordLink gives a record's page in the console, or "".
type RecordLink func(collection string, id naming.RecordID) string

// chatFormat is how a service takes text. Its lengths are of escaped text, as length counts.
type chatFormat struct {
	escape                      func(string) string
	maxTitle, maxName, maxValue int
	maxFields                   int
	// maxTotal is for all names and values together.
	maxTotal int
}

// chatMessage is a record, escaped and cut for one service. No title, name or value is blank.
type chatMessage struct {
	title  string
	fields []chatField
	link   string
	isCut  bool
}

type chatField struct{ name, value string }

func (f chatFormat) message(d interfaces.Delivery, link RecordLink) chatMessage {
	var m chatMessage
	if !d.Test {
		m.link = link(d.Notification.Collection, d.Record)
	}
	title := "New record in " + d.Notification.Collection
	if sender := contact.Of(d.Fields).Sender(); sender != "" {
		title += ": " + sender
	}
	m.title, _ = f.fit(title, f.maxTitle) // the fields have the sender too

	fields := chatFields(d.Fields)
	m.isCut = len(fields) > f.maxFields
	fields = fields[:min(len(fields), f.maxFields)]
	share := f.share(fields)
	for _, field := range fields {
		name, isNameCut := f.fit(field.name, min(share, f.maxName))
		value, isValueCut := f.fit(field.value, share)
		m.fields = append(m.fields, chatField{name: name, value: value})
		m.isCut = m.isCut || isNameCut || isValueCut
	}
	return m
}

// share is the most that any one text may take, so that long ones are cut and leave room for the short.
func (f chatFormat) share(fields []chatField) int {
	var lengths []int
	for _, field := range fields {
		lengths = append(lengths, min(f.length(field.name), f.maxName), f.length(field.value))
	}
	return largest(f.maxValue, func(share int) bool {
		total := 0
		for _, length := range lengths {
			total += min(length, share)
		}
		return total <= f.maxTotal
	})
}

// fit cuts before it escapes, so that no escape is cut in half.
func (f chatFormat) fit(text string, limit int) (fitted string, isCut bool) {
	if f.length(text) <= limit {
		return f.spell(text), false
	}
	start := func(count int) string { return placeholder.Cut(text, count) + "…" }
	count := largest(limit, func(count int) bool { return f.length(start(count)) <= limit })
	return f.spell(start(count)), true
}

func (f chatFormat) spell(text string) string { return f.escape(breakMentions.Replace(text)) }

// length counts an emoji as two, which is within a limit however a service counts its characters.
func (f chatFormat) length(text string) int { return len(utf16.Encode([]rune(f.spell(text)))) }

// largest finds the highest number up to most that fits. Zero must.
func largest(most int, fits func(int) bool) int {
	return sort.Search(most, func(n int) bool { return !fits(n + 1) })
}

// chatFields has each name once, in form order.
func chatFields(record formdata.Fields) []chatField {
	shown := make(formdata.Fields, len(record))
	for i, field := range record {
		shown[i] = field
		if field.File != nil {
			shown[i].Value += " (attachment)"
		}
	}
	var fields []chatField
	for _, group := range shown.Groups() {
		fields = append(fields, chatField{
			name:  cmp.Or(strings.Join(strings.Fields(chatText(group.Name)), " "), "(no name)"),
			value: cmp.Or(chatText(placeholder.Join(group.Values)), "(empty)"),
		})
	}
	return fields
}

// chatText has no control characters but tabs and plain line breaks. It is "" if nothing of it can be seen.
func chatText(text string) string {
	isSeen := func(r rune) bool { return !unicode.In(r, unicode.Z, unicode.Cc, unicode.Cf) }
	if !strings.ContainsFunc(text, isSeen) {
		return ""
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\n', r == '\r', unicode.In(r, unicode.Zl, unicode.Zp):
			return '\n'
		case r != '\t' && unicode.IsControl(r):
			return ' '
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n")))
}

type chatPost struct {
	url     string
	payload any
	// gone has the statuses by which the service says that the webhook has ended.
	gone []int
}

// postChat reads the answer as a webhook's, and adds what chat services mean by theirs.
func postChat(ctx context.Context, gateway interfaces.Gateway, post chatPost) error {
	body, err := json.Marshal(post.payload)
	if err != nil {
		return err
	}
	err = checkReply(gateway.Call(ctx, outbound.Call{
		Method: "POST", URI: post.url, Body: outbound.TextBody(string(body)), Redirects: outbound.FollowNone,
		Headers: formdata.Fields{{Name: "Content-Type", Value: "application/json"}},
	}))
	failure, isAnswer := errors.AsType[replyError](err)
	if !isAnswer {
		return err
	}
	if failure.status == http.StatusTooManyRequests {
		failure.Err.RetryAfter = max(failure.Err.RetryAfter, retryAfterInBody(failure.body))
	}
	if slices.Contains(post.gone, failure.status) {
		failure.Fault = interfaces.ReceiverGone
	}
	return failure
}

// retryAfterInBody reads the seconds that Discord asks for, or gives 0.
func retryAfterInBody(body string) time.Duration {
	var answer struct {
		Seconds float64 `json:"retry_after"`
	}
	if json.Unmarshal([]byte(body), &answer) != nil || answer.Seconds < 0 {
		return 0
	}
	return time.Duration(min(answer.Seconds, math.MaxInt32) * float64(time.Second))
}
