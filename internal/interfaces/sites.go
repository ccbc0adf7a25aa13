package interfaces

import (
	"context"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
)

// TopicSites marks a Finding about a server's other sites, which only its owner may see.
const TopicSites = "Sites"

// SiteChange has nil for what stays as it is. What is empty is inherited from the server again, or is none.
type SiteChange struct {
	Domains                            *[]string
	ConsoleHost, From, Email, TimeZone *string
}

// ChangedSite is a site that was added or changed.
type ChangedSite struct {
	Name, URL string
	// Notes say what was done, and what the owner does next.
	Notes []string
}

// SiteStatus is a line in the list of sites.
type SiteStatus struct {
	Name, URL string
	Domains   []string
	// Steps are what a new site needs of its owner.
	Steps []string
	// New counts the messages that nobody has read.
	New      int64
	Problems []string
	// IsDown says that it answers 503.
	IsDown                 bool
	LastDeploy, LastBackup time.Time
}

// SiteService is the other sites of the server. Only the main site has one.
type SiteService interface {
	Sites(ctx context.Context) ([]SiteStatus, error)
	// AddSite makes the site, or adopts the installation that is in its folder.
	AddSite(ctx context.Context, name string, settings SiteChange) (ChangedSite, error)
	// EntryLink signs its holder in to a site as the owner. A local one works on this machine, before DNS does.
	EntryLink(ctx context.Context, name string, isLocal bool) (string, error)
}

// SiteSettings is what a backup has of a site, beside its database and its pages.
type SiteSettings struct {
	// Name is "" for the main site.
	Name      string
	IsRemoved bool
	Hosts     []string
	// Files go by their names in the site's folder.
	Files map[string][]byte
}

// SiteArchive keeps each site's settings and pages, under its ID.
type SiteArchive interface {
	SaveSettings(ctx context.Context, id string, settings SiteSettings) error
	// Settings is NotFound if there are none that the server's token can read.
	Settings(ctx context.Context, id string) (SiteSettings, error)
	// SavePages stores the live deploy, or else the folder.
	SavePages(ctx context.Context, id string, site config.Site) error
	// LastChange is when the live deploy was made, or else when a file of the folder was last written.
	LastChange(ctx context.Context, site config.Site) time.Time
}
