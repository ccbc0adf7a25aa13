package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type keyCmd struct {
	Create keyCreateCmd `cmd:"" help:"Make a key, and print it. A key is public: it does only what its flags grant."`
	List   keyListCmd   `cmd:"" help:"List the keys."`
	Revoke keyRevokeCmd `cmd:"" help:"Revoke a key at once."`
}

type keyCreateCmd struct {
	Name       string   `arg:"" help:"What to call it."`
	Collection string   `help:"The collection that it uses. Needed with --push or --pull." placeholder:"C"`
	Push       bool     `help:"It may PUSH."`
	Files      bool     `help:"Its PUSH may have attachments."`
	Fields     []string `help:"The only fields that it may store." placeholder:"a,b"`
	Pull       bool     `help:"It may PULL. Needs --reveal."`
	Reveal     []string `help:"The only fields that its PULL shows." placeholder:"a,b"`
	Require    []string `help:"Fields that must be filled in, and that a pulled record must equal." placeholder:"a,b"`
	Call       []string `help:"A saved request that it may run. Repeatable." placeholder:"NAME"`
	Origin     []string `help:"A site that may use it, besides vvv's own. Repeatable. With none, any may." placeholder:"URL"`
	Rate       int64    `help:"Uses a minute by one IP address; 0 for no limit." default:"${rate}"`
	Daily      int64    `help:"Uses a day in total; 0 for no limit." default:"${daily}"`
	Value      string   `help:"Give it this value, so that existing pages keep working." placeholder:"KEY"`
}

// Validate keeps an unset shell variable from making a key that may do more than was meant.
func (keyCreateCmd) Validate(command *kong.Context) error {
	for _, step := range command.Path {
		flag := step.Flag
		if flag == nil || !flag.IsSlice() {
			continue
		}
		if strings.Trim(fmt.Sprint(command.FlagValue(flag)), "[] ") == "" {
			return fmt.Errorf("--%s is empty", flag.Name)
		}
	}
	return nil
}

func (c keyCreateCmd) Run(ctx context.Context, p Process, a *app.App) error {
	if err := a.Forms.Discover(ctx); err != nil { // a form never takes a collection that has a key
		return err
	}
	key, err := a.Keys.CreateKey(ctx, interfaces.Key{Name: c.Name, Value: c.Value, Grants: grant.Grants{
		Collection: c.Collection,
		Push:       c.Push,
		Files:      c.Files,
		Fields:     c.Fields,
		Pull:       c.Pull,
		Reveal:     c.Reveal,
		Require:    c.Require,
		Calls:      c.Call,
		Origins:    c.Origin,
		Rate:       c.Rate,
		Daily:      c.Daily,
	}})
	if err != nil {
		return err
	}
	a.Events.Note(ctx, interfaces.EventAccess, interfaces.CommandLine, "made the key "+key.Name)
	p.warn(a.Advisor.AboutKey(ctx, key)...)
	return p.printResult(key.Value)
}

type keyListCmd struct{}

func (keyListCmd) Run(ctx context.Context, p Process, a *app.App) error {
	keys, err := a.Keys.Keys(ctx)
	if err != nil {
		return err
	}
	keys = slices.DeleteFunc(keys, func(k interfaces.Key) bool { return k.Form }) // `form list` has those
	return printTable(p, "NAME\tKEY\tLAST USED\tTODAY\tGRANTS", keys, func(k interfaces.Key) []string {
		lastUsed := formatTime(k.Usage.LastUsed, a.Config().TimeZone)
		return []string{k.Name, k.Value, lastUsed, strconv.FormatInt(k.Usage.Uses, 10), k.Flags()}
	})
}

type keyRevokeCmd struct {
	Name string `arg:"" help:"The key's name, or the key itself."`
}

func (c keyRevokeCmd) Run(ctx context.Context, p Process, a *app.App) error {
	keys, err := a.Keys.Keys(ctx)
	if err != nil {
		return err
	}
	if err := a.Keys.RevokeKey(ctx, c.Name); err != nil {
		return err
	}
	name := strings.ToLower(c.Name)
	if at := slices.IndexFunc(keys, func(k interfaces.Key) bool { return k.Value == c.Name }); at >= 0 {
		name = keys[at].Name
	}
	a.Events.Note(ctx, interfaces.EventAccess, interfaces.CommandLine, "revoked the key "+name)
	p.printMessage("Revoked the key %s.", name)
	return nil
}
