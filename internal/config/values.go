package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a small container has no zone files
	"unicode"

	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/mail/mailaddress"
)

type parser[T any] = func(string) (T, error)

func bind[T any](field *T, parse parser[T]) func(string) error {
	return func(s string) (err error) {
		*field, err = parse(s)
		return err
	}
}

// SplitList gives the items of a setting that is a list.
func SplitList(s string) []string { return strings.Fields(strings.ReplaceAll(s, ",", " ")) }

func listOf[T any](parse parser[T]) parser[[]T] {
	return func(s string) ([]T, error) {
		var items []T
		for _, word := range SplitList(s) {
			item, err := parse(word)
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
		return items, nil
	}
}

func positive[T ~int | ~int64](parse parser[T]) parser[T] {
	return func(s string) (T, error) {
		n, err := parse(s)
		if err == nil && n == 0 {
			err = errors.New("it must be more than 0")
		}
		return n, err
	}
}

func invalidValue(got, wanted string) error { return fmt.Errorf("%q is not %s", got, wanted) }

func parseString(s string) (string, error) { return s, nil }

func oneOf(choices ...string) parser[string] {
	return func(s string) (string, error) {
		if !slices.Contains(choices, strings.ToLower(s)) {
			return "", invalidValue(s, strings.Join(choices, " or "))
		}
		return strings.ToLower(s), nil
	}
}

func parseBool(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "1", "yes", "on":
		return true, nil
	case "false", "0", "no", "off":
		return false, nil
	}
	return false, invalidValue(s, "true or false")
}

func parseCount(s string) (int, error) {
	n, err := strconv.ParseUint(s, 10, 31)
	if err != nil {
		return 0, invalidValue(s, "a whole number")
	}
	return int(n), nil
}

func parseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(s)
	if err != nil || d < 0 {
		return 0, invalidValue(s, "a length of time such as 30s or 2m")
	}
	return d, nil
}

// ParseTimeZone reads a value of APP_TIME_ZONE.
func ParseTimeZone(s string) (*time.Location, error) {
	zone, err := time.LoadLocation(s)
	if err != nil || zone == time.Local { // instances could disagree on "Local"
		return nil, invalidValue(s, "a time zone such as UTC, Europe/Berlin or America/New_York (letter case matters)")
	}
	return zone, nil
}

// sizeUnits has the bytes in each unit.
var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

func parseSize(s string) (int64, error) {
	digits := strings.TrimRight(s, "KMGiBkmgIb ")
	unit := sizeUnits[strings.ToLower(strings.TrimSpace(s[len(digits):]))]
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || unit == 0 || n < 0 || n > math.MaxInt64/16/unit {
		return 0, invalidValue(s, "a size such as 1048576 or 25MiB")
	}
	return n * unit, nil
}

func parseLevel(s string) (l slog.Level, err error) {
	if l.UnmarshalText([]byte(s)) != nil {
		err = invalidValue(s, "debug, info, warn or error")
	}
	return l, err
}

func listenAddress(defaultHost string) parser[string] {
	return func(s string) (string, error) {
		addr := s
		if !strings.Contains(s, ":") {
			addr = defaultHost + ":" + s
		}
		_, port, _ := net.SplitHostPort(addr)
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return "", invalidValue(s, "a port, :port or host:port")
		}
		return addr, nil
	}
}

// ParseListenAddress reads a value of APP_SERVER_PORT.
func ParseListenAddress(s string) (string, error) { return listenAddress("")(s) }

func parseCIDR(s string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(s); err == nil {
		return addr.Unmap().Prefix(addr.Unmap().BitLen())
	}
	prefix, err := netip.ParsePrefix(s)
	if err != nil {
		return prefix, invalidValue(s, "an IP address or CIDR")
	}
	return prefix.Masked(), nil
}

func parseHostName(s string) (string, error) {
	u, err := url.Parse("//" + s)
	if err != nil || u.Host != s || u.Hostname() == "" {
		return "", invalidValue(s, "a host name such as admin.example.com")
	}
	return weburl.HostName(u.Hostname()), nil
}

func parseOriginPattern(s string) (string, error) {
	s = strings.TrimSuffix(s, "/")
	_, host, ok := strings.Cut(s, "://")
	if s != "*" && (!ok || host == "" || host == "*" || strings.Contains(host, "/")) {
		return "", invalidValue(s, "* or an origin such as https://example.com")
	}
	return s, nil
}

func parseEmailAddress(s string) (string, error) {
	if _, err := mailaddress.Parse(s); err != nil {
		return "", invalidValue(s, "a mail address")
	}
	return s, nil
}

// urlWithScheme never quotes the value, which may hold a password.
func urlWithScheme(schemes ...string) parser[*url.URL] {
	return func(s string) (*url.URL, error) {
		u, err := url.Parse(s)
		if err != nil || !slices.Contains(schemes, u.Scheme) || u.Hostname() == "" {
			return nil, fmt.Errorf("it is not a URL that starts with %s:// (percent-encode a password's punctuation)",
				strings.Join(schemes, ":// or "))
		}
		return u, nil
	}
}

// cutPassword finds an @ after the end of the host: a /, ? or # in the password has ended the host early.
var cutPassword = regexp.MustCompile(`^[^/]*//[^/?#]*:[^/?#]*([/#][^?]*|\?[^=]*)@`)

var errCutPassword = errors.New("the user or password has a /, ? or #: write those as %2F, %3F and %23")

// appPassword is as Google shows one. The spaces, which may be no-break ones, are not part of it.
var appPassword = regexp.MustCompile(`:([a-z]{4})\pZ([a-z]{4})\pZ([a-z]{4})\pZ([a-z]{4})\pZ?@`)

func parseSMTPURL(s string) (*url.URL, error) {
	if cutPassword.MatchString(s) {
		return nil, errCutPassword
	}
	s = appPassword.ReplaceAllString(s, ":$1$2$3$4@")
	if strings.ContainsFunc(s, unicode.IsSpace) {
		return nil, errors.New("it has spaces: take them out, or write one that belongs to the password as %20")
	}
	u, err := urlWithScheme("smtp", "smtps")(s)
	if err != nil {
		return nil, err
	}
	if _, err := strconv.ParseUint(cmp.Or(u.Port(), "0"), 10, 16); err != nil {
		return nil, errors.New("its port is above 65535")
	}
	if u.RawQuery != "" && u.RawQuery != "tls=off" {
		return nil, errors.New("its only option is ?tls=off")
	}
	return u, nil
}

// ParseDatabase reads a database's URL.
func ParseDatabase(s string) (Database, error) {
	if strings.HasPrefix(s, "postgres://") || strings.HasPrefix(s, "postgresql://") {
		if cutPassword.MatchString(s) {
			return Database{}, errCutPassword
		}
		return Database{Postgres: s}, nil
	}
	path, ok := strings.CutPrefix(s, "file:")
	path = strings.TrimPrefix(path, "//")
	if !ok || path == "" || strings.Contains(path, "?") || strings.HasPrefix(path, ":memory:") {
		return Database{}, errors.New("it is neither file:PATH, with no options, nor a postgres:// URL")
	}
	return Database{Path: path}, nil
}
