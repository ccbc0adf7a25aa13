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

// formsOf gives the forms of a page that is being served, once they are ready to receive.
func (s *Site) formsOf(ctx context.Context, inside string, info fs.FileInfo, content []byte) []*htmlform.Form {
	forms, known := s.lookUp(inside, info)
	if known {
		return forms
	}
	if s.learn(inside, info, content) {
		s.forms.PageChanged(ctx)
	}
	forms, _ = s.lookUp(inside, info)
	return forms
}

// withForms gives a page as it is served.
func (s *Site) withForms(content []byte, forms []*htmlform.Form, widgets htmlform.Widgets) []byte {
	if len(forms) == 0 {
		return content
	}
	return htmlform.Declare(content, s.public, widgets)
}
