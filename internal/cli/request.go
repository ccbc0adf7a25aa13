package cli

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type requestCmd struct {
	Save   requestSaveCmd   `cmd:"" help:"Save a request, or replace one. {{name}} is a form's field, {{secret.X}} the variable VENI_SECRET_X."`
	List   requestListCmd   `cmd:"" help:"List the saved requests."`
	Delete requestDeleteCmd `cmd:"" help:"Delete a saved request."`
}

type requestSaveCmd struct {
	Name   string   `arg:"" help:"What a form's VENI_REQUEST calls it."`
	Method string   `help:"The HTTP method." default:"GET"`
	URI    string   `help:"An absolute http or https URL." required:"" name:"uri" placeholder:"URL"`
	Header []string `help:"A header. Repeatable." sep:"none" placeholder:"'Name: value'"`
	Body   string   `help:"The body. Its Content-Type header decides how values are escaped."`
}

func (c requestSaveCmd) Run(ctx context.Context, p Process, a *app.App) error {
	_, lookupErr := a.Requests.Request(ctx, c.Name)
	saved, err := a.Requests.Save(ctx, interfaces.SavedRequest{
		Name:    c.Name,
		Method:  c.Method,
		URI:     c.URI,
		Headers: c.Header,
		Body:    c.Body,
	})
	if err != nil {
		return err
	}
	if lookupErr == nil {
		p.printMessage("Replaced the saved request %s.", saved.Name)
	}
	if len(saved.Unset) > 0 {
		where := "where the server runs, and restart it"
		if site := a.Config(); site.Name != "" {
			where = "in " + filepath.Join(site.Site.Project, ".env") + ": a site inherits no secret"
		}
		p.warn("set " + strings.Join(saved.Unset, " and ") + " " + where)
	}
	return nil
}

type requestListCmd struct{}

func (requestListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	requests, err := a.Requests.Requests(ctx)
	if err != nil {
		return err
	}
	return printTable(p, "NAME\tMETHOD\tURI\tFIELDS", requests, func(r interfaces.SavedRequest) []string {
		return []string{r.Name, r.Method, r.URI, strings.Join(r.Inputs, ",")}
	})
}

type requestDeleteCmd struct {
	Name string `arg:"" help:"The saved request."`
}

func (c requestDeleteCmd) Run(ctx context.Context, p Process, a *app.App) error {
	err := a.Requests.Delete(ctx, c.Name)
	if err == nil {
		p.warn(a.Advisor.AboutDeletedRequest(ctx, strings.ToLower(c.Name))...)
	}
	return err
}
