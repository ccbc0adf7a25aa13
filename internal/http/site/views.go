package site

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"regexp"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/sitefile"
)

var viewName = regexp.MustCompile(`^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$`)

// View is one of the site's own templates, for data of type T.
type View[T any] struct {
	name     string
	template *template.Template
}

// LoadView reads _views/name.html. missingKey is html/template's option. A nil Site has no views.
func LoadView[T any](s *Site, name, missingKey string) (*View[T], error) {
	name = strings.TrimSuffix(name, ".html")
	if s == nil || len(name) > 128 || !viewName.MatchString(name) {
		return nil, apperr.Errorf(
			apperr.Invalid,
			"invalid view: name a file of the site's _views folder, with letters, digits, - and _",
		)
	}
	f, err := s.open()
	if err != nil {
		return nil, err
	}
	defer f.close()
	v := &View[T]{name: name}
	text, err := f.readFile(sitefile.Views + "/" + name + ".html")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, apperr.Errorf(apperr.Invalid, "invalid view: the site has no view named %q", name)
	} else if err != nil {
		return nil, v.broken(err)
	}
	if v.template, err = template.New(name).Option("missingkey=" + missingKey).Parse(string(text)); err != nil {
		return nil, v.broken(err)
	}
	return v, nil
}

// UseFragment narrows the view to its block named "fragment", if it has one.
func (v *View[T]) UseFragment() {
	if block := v.template.Lookup("fragment"); block != nil {
		v.template = block
	}
}

// HasFragment reports whether the view has a block named "fragment".
func (v *View[T]) HasFragment() bool { return v.template.Lookup("fragment") != nil }

// Render gives the whole answer, or an error and none of it.
func (v *View[T]) Render(data T) ([]byte, error) {
	var out bytes.Buffer
	if err := v.template.Execute(&out, data); err != nil {
		return nil, v.broken(err)
	}
	return out.Bytes(), nil
}

// Validate finds the faults that no data could mend, before the real data is
// fetched. Those that come only of the sample being empty are let pass.
func (v *View[T]) Validate(sample T) error {
	_, err := v.Render(sample)
	_, unsafe := errors.AsType[*template.Error](err)
	unknownField := err != nil && strings.HasSuffix(err.Error(), fmt.Sprintf("in type %T", sample))
	if unsafe || unknownField {
		return err
	}
	return nil
}

func (v *View[T]) broken(cause error) error {
	return &apperr.Error{
		Code:    apperr.Internal,
		Message: fmt.Sprintf("the view %q is broken; the log says where", v.name),
		Cause:   cause,
	}
}
