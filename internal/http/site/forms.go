package site

import (
	"context"
	"io/fs"
	"net/url"

	"github.com/vvv-forms/vvv/internal/htmlform"
	"github.com/vvv-forms/vvv/internal/http/routes"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
)

// Widgets gives the captchas that a page's forms are served with just now. A hosted one is the owner's to add.
func (s *Site) Widgets(ctx context.Context, forms []*htmlform.Form) htmlform.Widgets {
	if len(forms) == 0 {
		return nil
	}
	widgets := htmlform.Widgets{}
	for _, form := range forms {
		name := naming.FormName(form.Name)
		setting := s.forms.CaptchaSetting(ctx, name)
		if setting == interfaces.ProofOfWork || setting == "" && form.Captcha {
			widgets[form.Name] = htmlform.Widget{
				Script: routes.Asset(routes.Altcha), Challenge: routes.Challenge + name,
			}
		}
	}
	return widgets
}

// DeclareForms has the site serve its declared forms ready to be sent. Call it before serving.
func (s *Site) DeclareForms(publicURL *url.URL, forms interfaces.SiteForms) {
	s.public = publicURL
	s.forms = forms
}

// isPage is false for all files until DeclareForms.
func (s *Site) isPage(name string, info fs.FileInfo) bool {
	return s.forms != nil && isPage(name, info)
}

// entryOf tells of a page that is being served, once its forms are ready to receive.
func (s *Site) entryOf(ctx context.Context, inside string, info fs.FileInfo, content []byte) catalogEntry {
	if _, known := s.lookUp(inside, info); !known && s.learn(inside, info, content) {
		s.forms.PageChanged(ctx)
	}
	page, _ := s.lookUp(inside, info)
	return page
}
