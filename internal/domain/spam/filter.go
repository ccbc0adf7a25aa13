// Package spam has a form's defences: the block list, the filter that learns, and captchas.
package spam

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/domain/spam/classifier"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	// The filter learns from the newest maxMarks of each kind, once it has minMarks.
	minMarks = 20
	maxMarks = 1000
	// maxValue leaves room in what the classifier reads for the fields after a long one.
	maxValue   = classifier.MaxText * 3 / 4
	shownWords = 5
	keepSpam   = 30 * 24 * time.Hour
)

// Filter implements interfaces.SpamFilter. Its models are only in memory, so a deleted record's words leave them.
type Filter struct {
	repo  interfaces.SpamRepository
	forms interfaces.FormRepository
	// learnt goes by collection. Learn replaces the map, and never changes it.
	learnt atomic.Pointer[map[string]lesson]
}

// lesson is what one state of a collection's marks taught. Its model is nil if they are too few.
type lesson struct {
	epoch, number int64
	model         *classifier.Model
}

var _ interfaces.SpamFilter = (*Filter)(nil)

// NewFilter makes a Filter, which knows nothing until Learn.
func NewFilter(repo interfaces.SpamRepository, forms interfaces.FormRepository) *Filter {
	f := &Filter{repo: repo, forms: forms}
	f.learnt.Store(&map[string]lesson{})
	return f
}

// Judge implements interfaces.SpamFilter.
func (f *Filter) Judge(form interfaces.Form, fields formdata.Fields) interfaces.Suspicion {
	if suspicion := checkBlockList(form.Block, fields); suspicion.SpamCause != "" {
		return suspicion
	}
	model := (*f.learnt.Load())[form.Name].model
	if model == nil || form.NoFilter {
		return interfaces.Suspicion{}
	}
	text := textOf(fields)
	if !model.IsSpam(text) {
		return interfaces.Suspicion{}
	}
	reason := "The filter found it like the messages that were marked as spam."
	if words := model.Heaviest(text, shownWords); len(words) > 0 {
		reason += fmt.Sprintf(" These words counted most: %.200s.", strings.Join(words, ", "))
	}
	return interfaces.Suspicion{SpamCause: interfaces.ByFilter, SpamReason: reason}
}

// textOf copies what the classifier reads, so that it holds on to no large record.
func textOf(fields formdata.Fields) string {
	var text strings.Builder
	for _, field := range fields {
		if text.Len() >= classifier.MaxText {
			break
		}
		value := strings.TrimSpace(field.Value)
		text.WriteString(value[:min(len(value), maxValue)])
		text.WriteByte('\n')
	}
	return text.String()
}

// Status implements interfaces.SpamFilter.
func (f *Filter) Status(ctx context.Context, collection string) (interfaces.FilterStatus, error) {
	spam, spamErr := f.repo.CountMarked(ctx, collection, true, maxMarks)
	good, goodErr := f.repo.CountMarked(ctx, collection, false, maxMarks)
	return interfaces.FilterStatus{Spam: spam, Good: good, Needed: minMarks}, errors.Join(spamErr, goodErr)
}

// Learn trains again the models whose marks have changed. Only one call may run at a time.
func (f *Filter) Learn(ctx context.Context) error {
	collections, err := f.repo.Collections(ctx)
	if err != nil {
		return err
	}
	old := *f.learnt.Load()
	learnt := map[string]lesson{}
	for _, c := range collections {
		if known, ok := old[c.Name]; ok && known.epoch == c.Epoch {
			learnt[c.Name] = known
		}
	}
	f.learnt.Store(new(maps.Clone(learnt)))
	for _, c := range collections {
		if learnt[c.Name].number == c.Lessons {
			continue
		}
		model, err := f.train(ctx, c.Name)
		if err != nil {
			return err
		}
		learnt[c.Name] = lesson{epoch: c.Epoch, number: c.Lessons, model: model}
		f.learnt.Store(new(maps.Clone(learnt)))
	}
	return nil
}

func (f *Filter) train(ctx context.Context, collection string) (*classifier.Model, error) {
	status, err := f.Status(ctx, collection)
	if err != nil || min(status.Spam, status.Good) < minMarks {
		return nil, err
	}
	spam, spamErr := f.markedTexts(ctx, collection, true)
	good, goodErr := f.markedTexts(ctx, collection, false)
	if err := errors.Join(spamErr, goodErr); err != nil || min(len(spam), len(good)) < minMarks {
		return nil, err
	}
	return classifier.Train(spam, good), nil
}

func (f *Filter) markedTexts(ctx context.Context, collection string, spam bool) ([]string, error) {
	var texts []string
	for record, err := range f.repo.Marked(ctx, collection, spam, maxMarks) {
		if err != nil {
			return nil, err
		}
		texts = append(texts, textOf(record.Fields))
	}
	return texts, nil
}

// Expire deletes the forms' old spam, but for the marked spam that the filter learns from.
func (f *Filter) Expire(ctx context.Context, now time.Time) error {
	collections, err := f.repo.Collections(ctx)
	for _, c := range collections {
		if c.Held > 0 {
			err = errors.Join(err, f.repo.DeleteHeld(ctx, c.Name, now.Add(-keepSpam)))
		}
		if c.Spam-c.Held <= maxMarks {
			continue
		}
		if _, notAForm := f.forms.Form(ctx, c.Name); notAForm == nil {
			err = errors.Join(err, f.repo.DeleteMarkedSpam(ctx, c.Name, now.Add(-keepSpam), maxMarks))
		}
	}
	return err
}

func checkBlockList(blocked []string, fields formdata.Fields) interfaces.Suspicion {
	if len(blocked) == 0 {
		return interfaces.Suspicion{}
	}
	folded := make([]string, len(blocked))
	for i, text := range blocked {
		folded[i] = strings.TrimSpace(formdata.Fold(text))
	}
	for _, field := range fields {
		value := formdata.Fold(field.Value)
		for i, text := range folded {
			if text != "" && strings.Contains(value, text) {
				reason := fmt.Sprintf("It contains “%.200s”, which is on the form's block list.", blocked[i])
				return interfaces.Suspicion{SpamCause: interfaces.ByBlockList, SpamReason: reason}
			}
		}
	}
	return interfaces.Suspicion{}
}
