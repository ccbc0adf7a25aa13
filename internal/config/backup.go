package config

import (
	"cmp"
	"errors"
	"net/url"
	"path"
	"path/filepath"
	"strings"
	"time"
)

// Backup is the schedule of backups.
type Backup struct {
	To    Place
	Every time.Duration
	Keep  int
	// IsInherited says that To is a site's part of the server's place.
	IsInherited bool
}

// Place is a folder, or a path in a bucket. The zero Place is none.
type Place struct {
	Folder       string
	Bucket, Path string
	// Text is the place as it was written.
	Text string
}

// S3 is the service that holds a bucket.
type S3 struct {
	AccessKeyID, SecretAccessKey, SessionToken string
	Region, Endpoint                           string
}

func (c *Config) backupSettings() []Setting {
	return []Setting{
		{
			Name: "APP_BACKUP_TO",
			Help: "Make backups in this folder, or in s3://bucket/prefix.",
			set:  bind(&c.Backup.To, ParsePlace),
		},
		{
			Name:    "APP_BACKUP_EVERY",
			Default: "24h",
			Help:    "How often, down to 1s.",
			set:     bind(&c.Backup.Every, parsePeriod),
		},
		{
			Name:    "APP_BACKUP_KEEP",
			Default: "14",
			Help:    "How many to keep.",
			set:     bind(&c.Backup.Keep, positive(parseCount)),
		},
		// Other programs read these too, so they are checked only when a bucket is used.
		{
			Name: "AWS_ACCESS_KEY_ID",
			Help: "The access key for a bucket.",
			set:  bind(&c.S3.AccessKeyID, parseString),
		},
		{
			Name: "AWS_SECRET_ACCESS_KEY",
			Help: "Its secret.",
			set:  bind(&c.S3.SecretAccessKey, parseString),
		},
		{
			Name: "AWS_SESSION_TOKEN",
			Help: "Its session token, if it has one.",
			set:  bind(&c.S3.SessionToken, parseString),
		},
		{
			Name: "AWS_REGION",
			Help: "The bucket's region. Unset: AWS_DEFAULT_REGION, or else vvv asks the service.",
			set:  bind(&c.S3.Region, parseString),
		},
		{
			Name: "AWS_ENDPOINT_URL",
			Help: "The URL of an S3 service other than Amazon's. AWS_ENDPOINT_URL_S3 overrides it.",
			set:  bind(&c.S3.Endpoint, parseString),
		},
	}
}

func (s *S3) followAliases(values map[string]string) {
	s.Region = cmp.Or(s.Region, values["AWS_DEFAULT_REGION"])
	s.Endpoint = cmp.Or(values["AWS_ENDPOINT_URL_S3"], s.Endpoint, "https://s3.amazonaws.com")
}

// Check reports what is missing for the use of a bucket.
func (s S3) Check() error {
	if s.AccessKeyID == "" || s.SecretAccessKey == "" {
		return errors.New("a bucket needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	u, err := url.Parse(s.Endpoint)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Host == "" || strings.Trim(u.Path, "/") != "" {
		return errors.New("AWS_ENDPOINT_URL is not a URL such as https://s3.example.com, with no bucket or path")
	}
	return nil
}

// IsSet is false for the zero Place.
func (p Place) IsSet() bool { return p.Text != "" }

// OfSite is the part of a server's place that has one site's backups. With no ID, it has all of those parts.
func (p Place) OfSite(id string) Place {
	name := path.Join(SitesFolder, id)
	if p.Bucket == "" {
		p.Folder = filepath.Join(p.Folder, name) + "/" // a folder, even while it is missing
	} else {
		p.Path = path.Join(p.Path, name)
	}
	p.Text = strings.TrimRight(p.Text, "/") + "/" + name
	return p
}

// ParsePlace reads a folder, or s3://bucket/path.
func ParsePlace(s string) (Place, error) {
	scheme, rest, isURL := strings.Cut(s, "://")
	bucket, prefix, _ := strings.Cut(rest, "/")
	switch {
	case strings.HasPrefix(s, "~"):
		return Place{}, errors.New("vvv does not expand ~: write the whole path")
	case !isURL && !strings.HasPrefix(s, "s3:"):
		return Place{Folder: s, Text: s}, nil
	case !strings.EqualFold(scheme, "s3") || bucket == "" || strings.ContainsAny(rest, "@?"):
		// It is not quoted, since it may hold a password.
		return Place{}, errors.New("it is neither a folder nor s3://bucket/prefix " +
			"(the keys and the service's URL go in the AWS_ settings)")
	}
	prefix = strings.TrimRight(prefix, "/")
	// Some services tidy such a name as they store it, and then do not list it.
	if prefix != "" && path.Clean("/"+prefix) != "/"+prefix {
		return Place{}, errors.New("the path in the bucket must not have //, . or .. as a part")
	}
	return Place{Bucket: bucket, Path: prefix, Text: s}, nil
}

func parsePeriod(s string) (time.Duration, error) {
	period, err := time.ParseDuration(s)
	if err != nil || period < time.Second {
		return 0, invalidValue(s, "a length of time of at least 1s, such as 30m, 24h, or 168h for a week")
	}
	return period, nil
}
