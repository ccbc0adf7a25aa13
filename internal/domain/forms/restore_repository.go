package forms

import (
	"context"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/db"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// KeepRemovals is for a backup that is being restored. A form whose URL the replaced database had revoked
// becomes what it was there: deleted, or made again with a new URL.
func (r *Repository) KeepRemovals(ctx context.Context, replaced *db.DB) error {
	keys, err := replaced.Read.KeyNames(ctx)
	if err != nil {
		return err
	}
	var names []string
	for _, key := range keys {
		if !key.Revoked {
			continue
		}
		if name, err := r.loadName(ctx, key.Digest); err == nil {
			names = append(names, name)
		}
	}
	later := NewRepository(replaced)
	return r.UpdateForms(ctx, names, func(form *interfaces.Form, _ bool) (err error) {
		name := form.Name
		if *form, err = later.loadForm(ctx, name); apperr.Is(err, apperr.NotFound) {
			*form, err = interfaces.Form{Name: name}, nil
		}
		return err
	})
}
