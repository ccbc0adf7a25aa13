// Package assets embeds the files that vvv serves under /_vvv/, and the starter site.
package assets

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"sync"
)

//go:embed static
var static embed.FS

// Starter is the site that `vvv init` writes, under "starter".
//
//go:embed all:starter
var Starter embed.FS

// Asset is one file.
type Asset struct {
	Content []byte
	// Version changes with the content, so a URL that has it can be cached for ever.
	Version string
}

// Static gives the assets by their bare names.
var Static = sync.OnceValue(func() map[string]Asset {
	assets := map[string]Asset{}
	// Reading embedded files cannot fail.
	_ = fs.WalkDir(static, ".", func(name string, _ fs.DirEntry, _ error) error {
		if content, err := static.ReadFile(name); err == nil {
			assets[path.Base(name)] = newAsset(content)
		}
		return nil
	})
	// One script holds the captcha's widget, and what vvv adds to it.
	widget := assets["altcha.i18n.min.js"].Content
	assets["altcha.js"] = newAsset(slices.Concat(widget, []byte("\n"), assets["captcha.js"].Content))
	delete(assets, "altcha.i18n.min.js")
	delete(assets, "captcha.js")
	return assets
})

func newAsset(content []byte) Asset {
	return Asset{Content: content, Version: fmt.Sprintf("%.6x", sha256.Sum256(content))}
}
