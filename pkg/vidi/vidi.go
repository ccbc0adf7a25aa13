// Package vidi is middleware that stores a form as a record (VIDI=PUSH), and
// finds the record that best matches a form (VIDI=PULL).
//
// A GET, or a POST without the field VIDI, reaches the next handler whole. Any
// other method gets 405. It asks for no token: wrap it in package vici.
package vidi

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/db/sqlite"
	"github.com/vvv-forms/vvv/internal/domain/forms"
	"github.com/vvv-forms/vvv/internal/domain/match"
	"github.com/vvv-forms/vvv/internal/domain/records"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/http/formbody"
	"github.com/vvv-forms/vvv/internal/http/handlers"
	"github.com/vvv-forms/vvv/internal/http/middleware"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Record is a stored form.
type Record struct {
	// FileName is vidi_<HEX>.json, which follows from the content.
	FileName string
	// Content has the first value of each field.
	Content map[string]string
}

// memory is the default store. It can fail only if memory does.
var memory = sync.OnceValue(func() *Store {
	store, err := newStore(sqlite.OpenMemory())
	if err != nil {
		panic(err)
	}
	return store
})

// VIDI wraps next with the default store, which is in memory and lasts as long as the process.
func VIDI(next http.Handler) http.Handler { return memory().Middleware(next) }

// GetRecords gives a copy of the default store's records, by name.
func GetRecords() map[string]Record {
	all, err := memory().Records(context.Background())
	if err != nil {
		panic(err)
	}
	return all
}

// Store is a set of records. It is safe for concurrent use.
type Store struct {
	db      *db.DB
	repo    *records.Repository
	store   *records.Writer
	matcher *match.Matcher
}

// Open opens or makes a durable store: a database file that the vvv command can use too.
func Open(path string) (*Store, error) {
	database, err := sqlite.Open(context.Background(), path)
	if err != nil {
		return nil, err
	}
	return newStore(database)
}

func newStore(database *db.DB) (*Store, error) {
	if err := database.Migrate(context.Background()); err != nil {
		return nil, errors.Join(err, database.Close())
	}
	repo := records.NewRepository(database)
	return &Store{db: database, repo: repo, store: records.NewWriter(repo), matcher: match.NewMatcher(repo)}, nil
}

// Close finishes the pushes under way. Later ones get 503.
func (s *Store) Close() error {
	s.store.Close()
	return s.db.Close()
}

// Middleware wraps next with this store.
func (s *Store) Middleware(next http.Handler) http.Handler {
	submit := handlers.Submit{Forms: forms.Service{Store: s.store, Matcher: s.matcher}}
	answer := middleware.ReadBody(config.Defaults().Limits, nil)(respond.Handler(submit.Serve))
	return middleware.Standalone(func(w http.ResponseWriter, r *http.Request) error {
		if r.Method != http.MethodPost {
			next.ServeHTTP(w, r)
			return nil
		}
		action := formbody.Peek(r, formdata.FieldAction)
		defer action.Close()
		if !action.Found {
			next.ServeHTTP(w, r)
			return nil
		}
		if err := restoreParsedBody(r); err != nil {
			return err
		}
		answer.ServeHTTP(w, r)
		return nil
	})
}

// restoreParsedBody serves a program that called ParseForm first, which keeps the values
// but not the order of their names.
func restoreParsedBody(r *http.Request) error {
	if r.MultipartForm != nil && len(r.MultipartForm.File) > 0 {
		return apperr.Errorf(apperr.Internal, "not saved: the program read the form's files before VIDI could")
	}
	if len(r.PostForm) > 0 {
		body := r.PostForm.Encode()
		r.Body = io.NopCloser(strings.NewReader(body))
		r.ContentLength = int64(len(body))
		r.Header = r.Header.Clone()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return nil
}

// Records gives a copy of the records of every collection, spam aside, by name.
func (s *Store) Records(ctx context.Context) (map[string]Record, error) {
	all := map[string]Record{}
	err := s.repo.Snapshot(ctx, func(snapshot interfaces.RecordSnapshot) error {
		collections, err := snapshot.Collections(ctx)
		for _, collection := range collections {
			for r, err := range snapshot.Select(ctx, interfaces.Selection{Collection: collection.Name}) {
				if err != nil {
					return err
				}
				record := Record{FileName: r.ID.String(), Content: map[string]string{}}
				for _, group := range r.Fields.Groups() {
					record.Content[group.Name] = group.Values[0]
				}
				all[record.FileName] = record
			}
		}
		return err
	})
	return all, err
}
