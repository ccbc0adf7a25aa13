package backupstore

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/lib/tempdir"
)

const (
	requestTimeout = time.Minute
	// A transfer that is slower than this, in bytes a second, counts as stalled.
	slowestTransfer = 50 << 10
	// partSize is also the memory that an upload takes. S3 allows 10,000 parts, which makes 156 GiB.
	partSize = 16 << 20
)

// bucket is the operator's own setting, so the gateway's address guard does not apply.
type bucket struct {
	client *minio.Client
	name   string
	// prefix is empty, or ends in a slash.
	prefix string
}

func openBucket(place config.Place, service config.S3) (Store, error) {
	if err := service.Check(); err != nil {
		return nil, err
	}
	endpoint, _ := url.Parse(service.Endpoint) // Check has parsed it
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      credentials.NewStaticV4(service.AccessKeyID, service.SecretAccessKey, service.SessionToken),
		Secure:     endpoint.Scheme == "https",
		Region:     service.Region,
		MaxRetries: 3,
	})
	return bucket{client: client, name: place.Bucket, prefix: strings.TrimPrefix(place.Path+"/", "/")}, err
}

func (b bucket) Put(ctx context.Context, name string, write func(path string) error) error {
	return tempdir.With(os.TempDir(), func(path string) error {
		if err := write(path); err != nil {
			return err
		}
		b.abortUploads(ctx, name)
		if err := b.upload(ctx, name, path); err != nil {
			return fmt.Errorf("cannot upload %s: %w", name, err)
		}
		if err := b.compare(ctx, name, path); err != nil {
			_ = b.Remove(context.WithoutCancel(ctx), name) // the first error is the one to tell
			return fmt.Errorf("cannot read %s back: %w", name, err)
		}
		return nil
	})
}

// abortUploads frees the parts that a killed upload of this installation left. Not every service or key can.
func (b bucket) abortUploads(ctx context.Context, name string) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	next, _ := ParseName(name)
	for upload := range b.client.ListIncompleteUploads(ctx, b.name, b.prefix+"vvv-", false) {
		left, ok := ParseName(strings.TrimPrefix(upload.Key, b.prefix))
		if ok && left.Installation == next.Installation {
			_ = b.client.RemoveIncompleteUpload(ctx, b.name, upload.Key)
		}
	}
}

func (b bucket) upload(ctx context.Context, name, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, transferTimeout(info.Size()))
	defer cancel()
	_, err = b.client.FPutObject(ctx, b.name, b.prefix+name, path, minio.PutObjectOptions{
		PartSize: partSize,
		// MD5 is the checksum that every service knows, and a bucket with object lock demands.
		SendContentMd5: true, DisableContentSha256: true,
	})
	return err
}

func (b bucket) compare(ctx context.Context, name, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	sent, stored := sha256.New(), sha256.New()
	if _, err := io.Copy(sent, file); err != nil {
		return err
	}
	if err := b.download(ctx, name, stored); err != nil {
		return err
	}
	if !bytes.Equal(sent.Sum(nil), stored.Sum(nil)) {
		return errors.New("the bucket gave other bytes than were sent")
	}
	return nil
}

func (b bucket) download(ctx context.Context, name string, to io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	deadline := time.AfterFunc(requestTimeout, cancel)
	defer deadline.Stop()
	object, info, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, b.prefix+name, minio.GetObjectOptions{})
	if err != nil {
		return err
	}
	defer object.Close()
	deadline.Reset(transferTimeout(info.Size))
	_, err = io.Copy(to, object)
	return err
}

func transferTimeout(size int64) time.Duration {
	return requestTimeout + time.Duration(size/slowestTransfer)*time.Second
}

func (b bucket) Get(ctx context.Context, name string, read func(path string) error) error {
	return tempdir.With(os.TempDir(), func(path string) error {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		if err := errors.Join(b.download(ctx, name, file), file.Close()); err != nil {
			return fmt.Errorf("cannot download %s: %w", name, err)
		}
		return read(path)
	})
}

func (b bucket) Names(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var names []string
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix}) {
		if object.Err != nil {
			return nil, fmt.Errorf("cannot list the bucket: %w", object.Err)
		}
		names = append(names, strings.TrimPrefix(object.Key, b.prefix))
	}
	return names, ctx.Err()
}

func (b bucket) Remove(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return b.client.RemoveObject(ctx, b.name, b.prefix+name, minio.RemoveObjectOptions{})
}

// versions lists those of the files whose names start so, with the markers that hide them.
func (b bucket) versions(ctx context.Context, start string) (all []minio.ObjectInfo, err error) {
	options := minio.ListObjectsOptions{Prefix: b.prefix + start, WithVersions: true}
	for version := range b.client.ListObjectsIter(ctx, b.name, options) {
		if version.Err != nil {
			return nil, fmt.Errorf("cannot list the bucket's versions: %w", version.Err)
		}
		all = append(all, version)
	}
	return all, ctx.Err()
}

func (b bucket) Hidden(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	versions, err := b.versions(ctx, "vvv-")
	if refusal, _ := errors.AsType[minio.ErrorResponse](err); err != nil {
		// Cloudflare R2 has no versions, and a key for a bucket without them need not have the right.
		if refusal.StatusCode == http.StatusNotImplemented || !b.hasVersions(ctx) {
			return nil, nil
		}
		return nil, err
	}
	var names []string
	for _, version := range versions {
		if version.IsDeleteMarker && version.IsLatest {
			names = append(names, strings.TrimPrefix(version.Key, b.prefix))
		}
	}
	return names, nil
}

// hasVersions goes by whether a backup has a version's ID.
func (b bucket) hasVersions(ctx context.Context) bool {
	names, _ := b.Names(ctx)
	at := slices.IndexFunc(names, backupName.MatchString)
	if at < 0 {
		return false
	}
	info, _ := b.client.StatObject(ctx, b.name, b.prefix+names[at], minio.StatObjectOptions{})
	return info.VersionID != "" && info.VersionID != "null"
}

func (b bucket) Purge(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	versions, err := b.versions(ctx, name)
	// The markers go last, or a version that is locked would show again.
	for _, markers := range []bool{false, true} {
		for _, version := range versions {
			if err == nil && version.IsDeleteMarker == markers && version.Key == b.prefix+name {
				options := minio.RemoveObjectOptions{VersionID: version.VersionID}
				err = b.client.RemoveObject(ctx, b.name, version.Key, options)
			}
		}
	}
	return err
}
