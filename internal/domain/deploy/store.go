// Package deploy publishes versions of a site, and rolls them back.
//
// A deploy is a manifest. Its files are stored under their digests, so deploys share what has not changed, and no name
// from an archive ever becomes a path. Writing one file, deploys.json, makes a deploy live.
package deploy

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/userfile"
	"github.com/vvv-forms/vvv/internal/manifest"
)

const (
	filesFolder     = "files"
	manifestsFolder = "manifests"
	// noticedWithin is how old a server's look at the list may be when it answers. A change waits that long.
	noticedWithin = 20 * time.Millisecond
)

// Store implements interfaces.DeployStore, in a folder that instances may share.
type Store struct {
	Dir string

	looking sync.Mutex
	seen    atomic.Pointer[look]
}

var _ interfaces.DeployStore = (*Store)(nil)

// look is what was live at one time.
type look struct {
	at   time.Time
	list []byte
	live *interfaces.DeployFiles
	err  error
}

// list has the newest first. If none is live, the folder is.
type list []interfaces.Deploy

func (l list) find(id string) int {
	return slices.IndexFunc(l, func(d interfaces.Deploy) bool { return d.ID == id })
}

func (l list) live() interfaces.Deploy { return interfaces.LiveDeploy(l) }

func (s *Store) listPath() string { return filepath.Join(s.Dir, config.DeploysFile) }

func (s *Store) filePath(sha256 string) string { return filepath.Join(s.Dir, filesFolder, sha256) }

func (s *Store) manifestPath(id string) string { return filepath.Join(s.Dir, manifestsFolder, id) }

// readList gives its bytes too, and does not parse those that are known.
func (s *Store) readList(known []byte) (l list, content []byte, err error) {
	content, err = os.ReadFile(s.listPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	if err == nil && (known == nil || !bytes.Equal(content, known)) {
		err = json.Unmarshal(content, &l)
	}
	if err != nil {
		err = fmt.Errorf("cannot read %s: %w. If it is damaged, remove it, and deploy again", s.listPath(), err)
	}
	return l, content, err
}

// Deploys implements interfaces.DeployStore.
func (s *Store) Deploys(context.Context) ([]interfaces.Deploy, error) {
	l, _, err := s.readList(nil)
	return l, err
}

// files gives nil for the folder.
func (s *Store) files(id string) (*interfaces.DeployFiles, error) {
	if id == interfaces.ToFolder {
		return nil, nil
	}
	files := &interfaces.DeployFiles{ID: id, Path: s.filePath}
	text, err := os.ReadFile(s.manifestPath(id))
	if err == nil {
		files.Manifest, err = manifest.Parse(string(text))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the deploy %s: %w. Deploy again", id, err)
	}
	return files, nil
}

func (s *Store) readLive() (list, *interfaces.DeployFiles, error) {
	l, _, err := s.readList(nil)
	if err != nil {
		return nil, nil, err
	}
	live, err := s.files(l.live().ID)
	return l, live, err
}

// Live implements interfaces.DeployStore. It gives the same pointer for as long as a deploy is live.
func (s *Store) Live() (*interfaces.DeployFiles, error) {
	last := s.seen.Load()
	if last == nil || time.Since(last.at) >= noticedWithin {
		last = s.lookSince(time.Now().Add(-noticedWithin))
	}
	return last.live, last.err
}

func (s *Store) lookSince(since time.Time) *look {
	s.looking.Lock()
	defer s.looking.Unlock()
	last := s.seen.Load()
	if last != nil && last.at.After(since) {
		return last
	}
	var good look
	if last != nil && last.err == nil {
		good = *last
	}
	next := look{at: time.Now(), live: good.live}
	var l list
	if l, next.list, next.err = s.readList(good.list); next.err == nil && !bytes.Equal(next.list, good.list) {
		next.live, next.err = s.files(l.live().ID)
	}
	if next.err != nil && !good.at.IsZero() { // what was live goes on being served
		next = look{at: next.at, list: good.list, live: good.live}
	}
	s.seen.Store(&next)
	return &next
}

// change lets one process at a time change the deploys.
func (s *Store) change(ctx context.Context, work func(list) error) error {
	if err := userfile.MakeFolder(s.Dir); err != nil {
		return err
	}
	unlock, err := userfile.Lock(ctx, s.Dir, userfile.Alone)
	if err != nil {
		return err
	}
	defer unlock()
	l, _, err := s.readList(nil)
	if err != nil {
		return err
	}
	return work(l)
}

// makeLive is the one step that changes the site. Every server has noticed by the time that it gives.
func (s *Store) makeLive(l list, id string) (noticed time.Time, err error) {
	for i := range l {
		l[i].Live = l[i].ID == id
	}
	content, err := json.MarshalIndent(append(list{}, l...), "", "  ")
	if err == nil {
		err = userfile.Write(s.listPath(), append(content, '\n'))
	}
	now := time.Now()
	s.lookSince(now)
	return now.Add(noticedWithin), err
}
