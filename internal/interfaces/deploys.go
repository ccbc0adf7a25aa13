package interfaces

import (
	"context"
	"io"
	"time"

	"github.com/vvv-forms/vvv/internal/manifest"
)

// What a rollback can name in place of a deploy's ID.
const (
	// ToFolder is the folder VENI.
	ToFolder = "folder"
	// ToPrevious is the deploy that the live one replaced.
	ToPrevious = "previous"
)

// Deploy is one version of a site. It is stored as JSON, and the API gives the same.
type Deploy struct {
	// ID is "" in a dry run.
	ID      string    `json:"id,omitempty"`
	Live    bool      `json:"live"`
	Created time.Time `json:"created_at,omitzero"`
	By      string    `json:"by,omitempty"`
	Files   int       `json:"files"`
	// Replaced is the last other version that was live before it was made.
	Replaced string `json:"replaced,omitempty"`
	// DeployReport is from the last time that it was made live.
	DeployReport
}

// LiveDeploy picks it from a list. If none is live, its ID is ToFolder.
func LiveDeploy(deploys []Deploy) Deploy {
	for _, d := range deploys {
		if d.Live {
			return d
		}
	}
	return Deploy{ID: ToFolder}
}

// DeployReport says in whole sentences what a deploy or a rollback does to the site.
type DeployReport struct {
	Changes  []string `json:"changes"`
	Warnings []string `json:"warnings"`
}

// NewDeploy asks for one.
type NewDeploy struct {
	// Archive is a ZIP or a .tar.gz.
	Archive io.Reader
	// Length is the archive's, if it is known.
	Length int64
	By     string
	DryRun bool
}

// DeployResult is a Deploy, unless some files are Missing.
type DeployResult struct {
	Deploy
	// Missing has the digests that an archive's manifest lists, and that neither it nor the server has.
	Missing []string `json:"missing,omitempty"`
}

// DeployService publishes a site. With an error, what was live still is.
type DeployService interface {
	Deploy(ctx context.Context, asked NewDeploy) (DeployResult, error)
	// Deploys gives the newest first.
	Deploys(ctx context.Context) ([]Deploy, error)
	// Rollback gives what is live then, with a report of this change.
	Rollback(ctx context.Context, by, id string) (Deploy, error)
}

// DeployFiles are what a deploy serves. They never change.
type DeployFiles struct {
	ID string
	manifest.Manifest
	// Path is where a content is on disk. A large one that compresses may have a copy there with .gz added.
	Path func(sha256 string) string
}

// DeployStore is a site's deploys on disk.
type DeployStore interface {
	Deploys(ctx context.Context) ([]Deploy, error)
	// Live is nil while the folder is served. It knows of every deploy that has ended, in any process.
	Live() (*DeployFiles, error)
	// IsWhole is false if the list, or any of the live deploy, is lost.
	IsWhole() bool
	// PackLive gives the digest of the live deploy, and what writes it for a backup. Both are nil if none is live.
	PackLive() (digest []byte, write func(io.Writer) error, err error)
	// Restore makes the deploy in such a file live.
	Restore(ctx context.Context, packed string) error
}

// DeployPages is what a deploy needs of the site that serves it.
type DeployPages interface {
	// Precompresses reports whether a file is worth a compressed copy on disk.
	Precompresses(file manifest.File) bool
	// Inspect compares files with those that are served. nil is the folder. It refuses what would close the site.
	Inspect(ctx context.Context, next *DeployFiles) (Inspection, error)
}

// Inspection is what the site makes of files that are about to be served.
type Inspection struct {
	Before, After []SitePage
	Warnings      []string
}

// DeployForms is what a deploy needs of the forms.
type DeployForms interface {
	// Compare says what becomes of the forms, and changes nothing.
	Compare(ctx context.Context, pages Inspection) (DeployReport, error)
	// KeepEarlier lets those who are typing in a form that is about to change still send it.
	KeepEarlier(ctx context.Context, pages Inspection) error
	// Reconcile stores the forms of the pages that are served now.
	Reconcile(ctx context.Context) error
}
