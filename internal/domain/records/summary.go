package records

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/calendar"
	"github.com/vvv-forms/vvv/internal/lib/prefetch"
)

// A field has few values if it has no more than fewValues, and none is longer than an option would be.
// Past leastRepeating values, one must repeat, or they are names and messages rather than choices.
const (
	fewValues      = 25
	leastRepeating = 8
	maxOptionBytes = 300
	// maxSummaryFields bounds the memory, since visitors can make up names.
	maxSummaryFields = 2000
)

// Summarize implements interfaces.Inbox.
func (s *Inbox) Summarize(
	ctx context.Context, selection interfaces.Selection, zone *time.Location,
) (interfaces.Summary, error) {
	collection, err := s.repo.Collection(ctx, selection.Collection)
	if err != nil {
		return interfaces.Summary{}, err
	}
	selector := newSelector(selection, collection)
	t := tally{collection: collection, days: map[time.Time]int64{}, fields: map[string]*fieldTally{}}
	// A scan is quicker than the match index where a filter leaves many.
	records := s.repo.Before(ctx, collection.Name, selector.isSpam(), collection.LastSeq+1)
	for record, err := range prefetch.Of(records, recordSize) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return interfaces.Summary{}, err
		}
		if !selector.matches(record) {
			continue
		}
		weight := record.Pushes
		if collection.KeepRepeats {
			weight = 1 // its other pushes were double clicks
		}
		t.days[calendar.StartOfDay(record.LastPushed.In(zone), 0, zone)] += weight
		t.add(record, weight)
	}
	return t.summary(), nil
}

type tally struct {
	collection interfaces.Collection
	total      int64
	days       map[time.Time]int64
	fields     map[string]*fieldTally
	columns    formdata.Columns
}

type fieldTally struct {
	answered int64
	// values goes by the value as the collection compares it. It is nil once the field has too many.
	values map[string]*valueTally
	// lastSeq is the last record that was counted, which may repeat a name or a value.
	lastSeq int64
}

type valueTally struct {
	interfaces.ValueCount
	lastSeq int64
}

func (t *tally) add(record interfaces.Record, weight int64) {
	t.total += weight
	var newNames bool
	for _, f := range record.Fields {
		field := t.fields[f.Name]
		if field == nil && len(t.fields) < maxSummaryFields && len(f.Name) <= maxOptionBytes {
			field = &fieldTally{values: map[string]*valueTally{}}
			t.fields[strings.Clone(f.Name)] = field
			newNames = true
		}
		if field != nil && field.values != nil && strings.TrimSpace(f.Value) != "" {
			field.add(f, t.collection.Comparable(f.Value), record.Seq, weight)
		}
	}
	if newNames {
		t.addColumns(record.Fields)
	}
}

// addColumns copies the names, which share their memory with the whole record.
func (t *tally) addColumns(fields formdata.Fields) {
	var names formdata.Fields
	for _, f := range fields {
		if t.fields[f.Name] != nil {
			names = append(names, formdata.Field{Name: strings.Clone(f.Name)})
		}
	}
	t.columns.Add(names)
}

func (t *fieldTally) add(f formdata.Field, key string, seq, weight int64) {
	value := t.values[key]
	if f.File != nil || len(f.Value) > maxOptionBytes || value == nil && len(t.values) == fewValues {
		t.values = nil
		return
	}
	if value == nil {
		value = &valueTally{ValueCount: interfaces.ValueCount{Value: strings.Clone(f.Value)}}
		t.values[strings.Clone(key)] = value
	}
	if t.lastSeq != seq {
		t.lastSeq = seq
		t.answered += weight
	}
	if value.lastSeq != seq {
		value.lastSeq = seq
		value.Count += weight
	}
}

func (t *tally) summary() interfaces.Summary {
	summary := interfaces.Summary{Total: t.total}
	for _, start := range slices.SortedFunc(maps.Keys(t.days), time.Time.Compare) {
		summary.Days = append(summary.Days, interfaces.Day{Start: start, Records: t.days[start]})
	}
	for _, name := range t.columns.Names {
		field := interfaces.FieldSummary{Name: name, Answered: t.fields[name].answered}
		for _, value := range t.fields[name].values {
			field.Values = append(field.Values, value.ValueCount)
		}
		slices.SortFunc(field.Values, func(a, b interfaces.ValueCount) int {
			return cmp.Or(cmp.Compare(b.Count, a.Count), strings.Compare(a.Value, b.Value))
		})
		if len(field.Values) > 0 && (len(field.Values) <= leastRepeating || field.Values[0].Count > 1) {
			summary.Fields = append(summary.Fields, field)
		}
	}
	return summary
}
