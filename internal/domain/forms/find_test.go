package forms

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/tests/testdb"
)

var errScanEnded = errors.New("the scan has ended")

// largeSite is still being scanned until end is closed.
type largeSite struct {
	interfaces.Site
	end chan struct{}
}

func (s largeSite) Scan(context.Context) error {
	<-s.end
	return errScanEnded
}

func TestOnlyNewFormsWaitForTheFirstScan(t *testing.T) {
	repo := NewRepository(testdb.Open(t))
	var address string
	require.NoError(t, repo.UpdateForms(t.Context(), []string{"contact"}, func(form *interfaces.Form, _ bool) error {
		form.Site.PageCount = 1
		giveKey(form, time.Now())
		address = form.Key.Value
		return nil
	}))
	pages := largeSite{end: make(chan struct{})}
	service := Service{Forms: &Manager{Repo: repo, Site: pages}}
	named := func(name string) interfaces.Submission {
		return interfaces.Submission{Data: formdata.Fields{{Name: htmlform.NameField, Value: name}}}
	}

	for _, sent := range []interfaces.Submission{named("contact"), {FormKey: address}} {
		form, err := service.findForm(t.Context(), &submission{Submission: sent})
		require.NoError(t, err)
		assert.Equal(t, "contact", form.Name)
	}

	close(pages.end)
	_, err := service.findForm(t.Context(), &submission{Submission: named("new")})
	assert.ErrorIs(t, err, errScanEnded)
}
