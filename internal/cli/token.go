package cli

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type tokenCmd struct {
	Create tokenCreateCmd `cmd:"" help:"Make an access token, and print it. It is secret, and is shown only this once."`
	List   tokenListCmd   `cmd:"" help:"List the access tokens."`
	Revoke tokenRevokeCmd `cmd:"" help:"Revoke an access token and its JWTs at once."`
}

type tokenCreateCmd struct {
	Name       string   `arg:"" help:"What to call it."`
	Collection []string `help:"A collection that it may read and PULL. Repeatable." placeholder:"C"`
	Write      bool     `help:"It may also change, delete and PUSH."`
	Deploy     bool     `help:"It may deploy and roll back, and nothing else."`
	Expires    string   `help:"When it expires: 2030-05-31 (at the end of that day), or 2030-05-31T18:00:00Z." placeholder:"TIME"`
}

func (c tokenCreateCmd) Run(ctx context.Context, p Process, a *app.App) error {
	token, err := a.Tokens.CreateToken(ctx, interfaces.CommandLine, interfaces.NewAccessToken{
		Name: c.Name, Collections: c.Collection, Write: c.Write, Deploy: c.Deploy, Expires: c.Expires,
	})
	if err != nil {
		return err
	}
	p.warn(token.Warnings...)
	return p.printResult(token.Value)
}

type tokenListCmd struct{}

func (tokenListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	tokens, err := a.Tokens.Tokens(ctx)
	if err != nil {
		return err
	}
	zone := a.Config().TimeZone
	return printTable(p, "NAME\tCOLLECTIONS\tMAY\tCREATED\tEXPIRES", tokens, func(t interfaces.AccessToken) []string {
		may := "read"
		if t.Deploy {
			may = "deploy"
		} else if t.Write {
			may = "write"
		}
		expires := formatTime(t.Expires, zone)
		if t.HasExpired(time.Now()) {
			expires += " (expired)"
		}
		collections := cmp.Or(strings.Join(t.Collections, ","), "-")
		return []string{t.Name, collections, may, formatTime(t.Created, zone), expires}
	})
}

type tokenRevokeCmd struct {
	Name string `arg:"" help:"The token's name."`
}

func (c tokenRevokeCmd) Run(ctx context.Context, a *app.App) error {
	return a.Tokens.RevokeToken(ctx, interfaces.CommandLine, c.Name)
}
