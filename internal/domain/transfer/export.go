package transfer

import (
	"bufio"
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"time"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

type records = iter.Seq2[interfaces.Record, error]

// export writes one moment's records.
func (s *Service) export(ctx context.Context, w io.Writer, request interfaces.Export) error {
	return s.Records.Snapshot(ctx, func(snapshot interfaces.RecordSnapshot) error {
		collections, err := snapshot.Collections(ctx)
		if err != nil {
			return err
		}
		selections, err := selectionsOf(collections, request)
		if err != nil {
			return err
		}
		isModerated := len(selections) > 0 && slices.ContainsFunc(collections, func(c interfaces.Collection) bool {
			return c.Moderate && c.Name == selections[0].Collection
		})
		var streams []records
		for _, selection := range selections {
			streams = append(streams, snapshot.Select(ctx, selection))
		}
		// A failed write sticks to out, so only its last use need be checked.
		out := bufio.NewWriterSize(w, 64<<10)
		switch request.Format {
		case interfaces.JSONLines:
			err = writeLines(ctx, out, snapshot, collections, oldestFirst(streams))
		case interfaces.CSV, interfaces.XLSX:
			err = writeTable(out, request, isModerated, oldestFirst(streams))
		default:
			err = invalid("the format is jsonl, csv or xlsx")
		}
		if err != nil {
			return err
		}
		return out.Flush()
	})
}

// selectionsOf gives a table one collection: the one named, the default, or the only one.
func selectionsOf(collections []interfaces.Collection, request interfaces.Export) ([]interfaces.Selection, error) {
	var names []string
	for _, c := range collections {
		names = append(names, c.Name)
	}
	isTable := request.Format != interfaces.JSONLines
	isMissing := request.Collection != "" && !slices.Contains(names, request.Collection)
	switch {
	case isMissing && !request.Whole: // a client may be asking, who must not learn the other names
		return nil, apperr.Errorf(apperr.NotFound, "no such collection")
	case isMissing:
		return nil, apperr.Errorf(apperr.NotFound, "no such collection; there are %q", names)
	case request.Collection != "":
		names = []string{request.Collection}
	case isTable && slices.Contains(names, naming.DefaultCollection):
		names = []string{naming.DefaultCollection}
	case isTable && len(names) > 1:
		return nil, invalid("a table holds one collection: choose from %q with --collection", names)
	}
	var selections []interfaces.Selection
	for _, name := range names {
		request.Collection = name
		selections = append(selections, request.Selection)
		if request.Whole && !isTable {
			selections = append(selections, interfaces.Selection{Collection: name, State: interfaces.StateSpam})
		}
	}
	return selections, nil
}

// oldestFirst merges streams by time, and keeps each one's own order.
func oldestFirst(streams []records) records {
	switch len(streams) {
	case 0:
		return func(func(interfaces.Record, error) bool) {}
	case 1:
		return streams[0]
	}
	return func(yield func(interfaces.Record, error) bool) {
		next, stop := iter.Pull2(oldestFirst(streams[len(streams)/2:]))
		defer stop()
		b, errB, more := next()
		for a, errA := range oldestFirst(streams[:len(streams)/2]) {
			for more && errA == nil && (errB != nil || b.LastPushed.Before(a.LastPushed)) {
				if !yield(b, errB) {
					return
				}
				b, errB, more = next()
			}
			if !yield(a, errA) {
				return
			}
		}
		for more && yield(b, errB) {
			b, errB, more = next()
		}
	}
}

func writeLines(
	ctx context.Context, out *bufio.Writer, snapshot interfaces.RecordSnapshot,
	collections []interfaces.Collection, all records,
) error {
	// settings has the members that a collection's lines add. The default needs none.
	settings := map[string]string{}
	for _, c := range collections {
		if c.KeepRepeats {
			settings[c.Name] = `"repeats":"` + interfaces.RepeatsKeep + `",`
		}
		if c.Moderate {
			settings[c.Name] += `"moderate":true,`
		}
	}
	for r, err := range all {
		if err != nil {
			return err
		}
		_, _ = fmt.Fprintf(out, `{"file":"%s","collection":"%s",%s"pushes":%d,"first_pushed":"%s","last_pushed":"%s",`+
			`"origin":"%s","spam":%t,%s,"data":%s,"attachments":[`,
			r.ID, r.Collection, settings[r.Collection], r.Pushes,
			r.FirstPushed.Format(time.RFC3339Nano), r.LastPushed.Format(time.RFC3339Nano),
			r.Origin, r.Spam, reviewMembers(r), r.Fields.AppendJSON(make([]byte, 0, 512), ""))
		if err := writeAttachments(ctx, out, snapshot, r); err != nil {
			return err
		}
		if _, err := out.WriteString("]}\n"); err != nil {
			return err
		}
	}
	return nil
}

func reviewMembers(r interfaces.Record) []byte {
	b := fmt.Appendf(nil, `"state":"%s","approved":%t,"note":`, r.State, !r.Unapproved)
	b = formdata.AppendJSONString(b, r.Note)
	b = formdata.AppendJSONString(append(b, `,"spam_reason":`...), r.SpamReason)
	if r.SpamCause != "" {
		b = fmt.Appendf(b, `,"spam_cause":"%s"`, r.SpamCause)
	}
	if r.Marked {
		b = append(b, `,"marked":true`...)
	}
	if r.Edited {
		// The record's own name may no longer tell whether the line has been edited since.
		b = fmt.Appendf(b, `,"edited":"%s"`, r.Fields.ID())
	}
	if r.ChangedBy != "" {
		b = formdata.AppendJSONString(append(b, `,"changed_by":`...), r.ChangedBy)
		b = fmt.Appendf(b, `,"changed_at":"%s"`, r.ChangedAt.Format(time.RFC3339Nano))
	}
	return b
}

// writeAttachments streams each file's content, which encoding/json would hold whole.
func writeAttachments(
	ctx context.Context, out *bufio.Writer, snapshot interfaces.RecordSnapshot, r interfaces.Record,
) error {
	separator := ""
	for i, f := range r.Fields {
		if f.File == nil {
			continue
		}
		head, err := json.Marshal(attachment{
			Field: f.Name, Index: len(r.Fields[:i].Values(f.Name)), Name: f.Value,
			Size: f.File.Size, SHA256: hex.EncodeToString(f.File.SHA256[:]),
		})
		if err != nil {
			return err
		}
		_, _ = fmt.Fprintf(out, `%s%s,"content":"`, separator, head[:len(head)-1])
		content := base64.NewEncoder(base64.StdEncoding, out)
		if err := snapshot.CopyFile(ctx, content, r, i); err != nil {
			return err
		}
		_ = content.Close()
		_, _ = out.WriteString(`"}`)
		separator = ","
	}
	return nil
}

// Export implements interfaces.TransferService. It goes through a temporary file, because a snapshot
// that lasted as long as a slow reader would make the database keep every change since it began.
func (s *Service) Export(ctx context.Context, w io.Writer, request interfaces.Export) error {
	file, err := os.CreateTemp("", "vvv-")
	if err != nil {
		return s.export(ctx, w, request)
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	out := &stagedWriter{file: file, destination: w}
	if err := s.export(ctx, out, request); err != nil {
		return err
	}
	return out.drain()
}

// stagedWriter holds its bytes in a file until drain. If the disk fills, it passes them straight on:
// the owner of a full disk may well want an export before deleting.
type stagedWriter struct {
	file        *os.File
	destination io.Writer
	drained     bool
}

func (s *stagedWriter) Write(p []byte) (int, error) {
	if s.drained {
		return s.destination.Write(p)
	}
	staged, err := s.file.Write(p)
	if err == nil {
		return staged, nil
	}
	if err := s.drain(); err != nil {
		return 0, err
	}
	passed, err := s.destination.Write(p[staged:])
	return staged + passed, err
}

func (s *stagedWriter) drain() error {
	if s.drained {
		return nil
	}
	s.drained = true
	if _, err := s.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if _, err := io.Copy(s.destination, s.file); err != nil {
		return err
	}
	return s.file.Truncate(0)
}
