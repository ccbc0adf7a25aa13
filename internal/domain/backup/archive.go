package backup

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/domain/backup/backupstore"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/seal"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

const (
	settingsFile = "settings.enc"
	// These two are versions of one thing.
	pagesFile      = "pages.tar.gz"
	deployFile     = "pages.deploy.tar.gz"
	settingsCipher = "vvv site settings"
)

var (
	// versionName has a number and not a time, so that no clock can put an old one last.
	versionName  = regexp.MustCompile(`^(\d{6})-([0-9a-f]{16})-(.+)$`)
	errNoVersion = apperr.Errorf(apperr.NotFound, "the backups have none")
)

// Archive implements interfaces.SiteArchive, in the server's backup place. A file is stored only when it has changed.
type Archive struct {
	Place config.Place
	S3    config.S3
	// Token is the server's.
	Token string
	// Keep is for the versions of the pages.
	Keep int
	// Deploys opens a site's.
	Deploys func(config.Site) interfaces.DeployStore
}

var _ interfaces.SiteArchive = Archive{}

// NewArchive takes the server's settings.
func NewArchive(c config.Config, deploys func(config.Site) interfaces.DeployStore) Archive {
	return Archive{Place: c.Backup.To, S3: c.S3, Token: c.Token, Keep: c.Backup.Keep, Deploys: deploys}
}

// versions gives the names of a site's file, oldest first.
func (a Archive) versions(ctx context.Context, id, file string) (backupstore.Store, []string, error) {
	store, err := backupstore.Open(a.Place.OfSite(id), a.S3)
	if err != nil {
		return nil, nil, err
	}
	names, err := store.Names(ctx)
	names = slices.DeleteFunc(names, func(name string) bool {
		found := versionName.FindStringSubmatch(name)
		return found == nil || kindOf(found[3]) != kindOf(file)
	})
	slices.Sort(names)
	return store, names, err
}

func kindOf(file string) string { return strings.Split(file, ".")[0] }

// save stores a new version unless the newest has this digest, and only then removes those past the number to keep.
func (a Archive) save(
	ctx context.Context, id, file string, digest []byte, keep int, write func(io.Writer) error,
) error {
	store, older, err := a.versions(ctx, id, file)
	if err != nil {
		return err
	}
	number, tag := 0, fmt.Sprintf("%.8x", digest)
	if len(older) > 0 {
		newest := versionName.FindStringSubmatch(older[len(older)-1])
		if newest[2] == tag {
			return nil
		}
		number, _ = strconv.Atoi(newest[1])
	}
	name := fmt.Sprintf("%06d-%s-%s", number+1, tag, file)
	if err := store.Put(ctx, name, func(path string) error { return userfile.Fill(path, write) }); err != nil {
		return err
	}
	for _, old := range older[:max(0, len(older)+1-keep)] {
		if err := store.Remove(ctx, old); err != nil {
			return err
		}
		_ = store.Purge(ctx, old) // not every bucket has versions
	}
	return nil
}

// readNewest lends the newest version at a local path.
func (a Archive) readNewest(ctx context.Context, id, file string, read func(path string) error) error {
	store, names, err := a.versions(ctx, id, file)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return errNoVersion
	}
	return store.Get(ctx, names[len(names)-1], read)
}

// SaveSettings implements interfaces.SiteArchive.
func (a Archive) SaveSettings(ctx context.Context, id string, settings interfaces.SiteSettings) error {
	sealer, err := seal.New(a.Token, settingsCipher)
	if err != nil {
		return err
	}
	plain, err := json.Marshal(settings)
	if err != nil {
		return err
	}
	digest := hmac.New(sha256.New, []byte(a.Token))
	digest.Write(plain)
	return a.save(ctx, id, settingsFile, digest.Sum(nil), 1, func(to io.Writer) error {
		_, err := to.Write(sealer.Seal(nil, nil, plain, []byte(id)))
		return err
	})
}

// Settings implements interfaces.SiteArchive.
func (a Archive) Settings(ctx context.Context, id string) (settings interfaces.SiteSettings, err error) {
	sealer, err := seal.New(a.Token, settingsCipher)
	if err != nil {
		return settings, err
	}
	err = a.readNewest(ctx, id, settingsFile, func(path string) error {
		sealed, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		plain, err := sealer.Open(nil, nil, sealed, []byte(id))
		if err != nil {
			return errNoVersion
		}
		return json.Unmarshal(plain, &settings)
	})
	return settings, err
}

// AllSettings go by the sites' IDs. unread has those of the rest.
func (a Archive) AllSettings(ctx context.Context) (all map[string]interfaces.SiteSettings, unread []string, err error) {
	names, err := Names(ctx, a.Place.OfSite(""), a.S3)
	all = map[string]interfaces.SiteSettings{}
	for _, name := range names {
		id, isFolder := strings.CutSuffix(name, "/")
		if !isFolder {
			continue
		}
		switch settings, err := a.Settings(ctx, id); {
		case errors.Is(err, errNoVersion):
			unread = append(unread, id)
		case err != nil:
			return nil, nil, err
		default:
			all[id] = settings
		}
	}
	return all, unread, err
}
