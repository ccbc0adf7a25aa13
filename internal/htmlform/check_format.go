package htmlform

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// formats tell whether text that is not empty is of an input's type.
var formats = map[string]func(string) bool{"email": isEmail, "url": isURL, "color": colorFormat.MatchString}

const maxDomainLabel = 63

var (
	// An input with the attribute alpha or colorspace sends a CSS function.
	colorFormat = regexp.MustCompile(`^(#[[:xdigit:]]{6}([[:xdigit:]]{2})?|(color|rgba?)\([\w ,./%+-]+\))$`)

	urlStart    = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+.-]*):[/\\]*([^/\\?#]*)`)
	hostAndPort = regexp.MustCompile(`^(?:\[.+\]|[^:<>\[\]]+)(?::(\d*))?$`)
	// hostSchemes are those whose URLs must have a host.
	hostSchemes    = []string{"http", "https", "ws", "wss", "ftp"}
	ignoredInURL   = strings.NewReplacer("\t", "", "\r", "", "\n", "")
	browserDomains = idna.New(idna.MapForLookup(), idna.Transitional(true))
)

// isEmail also takes an accented domain, which only Chromium turns into ASCII before it sends it.
func isEmail(address string) bool {
	user, domain, _ := strings.Cut(trimASCIISpace(address), "@")
	for label := range strings.SplitSeq(domain, ".") {
		if !isDomainLabel(label) {
			return false
		}
	}
	isForeign := func(r rune) bool { return !isAlphanumeric(r) && !strings.ContainsRune(".!#$%&'*+/=?^_`{|}~-", r) }
	return user != "" && !strings.ContainsFunc(user, isForeign)
}

func isDomainLabel(label string) bool {
	isForeign := func(r rune) bool { return !isAlphanumeric(r) && r != '-' && r <= '\u00a0' }
	return label != "" && utf8.RuneCountInString(label) <= maxDomainLabel &&
		!strings.HasPrefix(label, "-") && !strings.HasSuffix(label, "-") && !strings.ContainsFunc(label, isForeign)
}

func isAlphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// asciiDomains gives one spelling to a list of email addresses, however a browser sends it.
func asciiDomains(list string) string {
	const longestDomain = 1024 // the conversion takes quadratic time
	addresses := strings.Split(withoutLineBreaks.Replace(list), ",")
	for i, address := range addresses {
		user, domain, _ := strings.Cut(trimASCIISpace(address), "@")
		if len(domain) <= longestDomain {
			domain, _ = browserDomains.ToASCII(domain) // even after an error, it serves to compare
		}
		addresses[i] = user + "@" + domain
	}
	return strings.Join(addresses, ",")
}

// isURL refuses only what every browser does. They take much that net/url does not, and differ on hosts.
func isURL(text string) bool {
	text = strings.TrimFunc(ignoredInURL.Replace(text), func(r rune) bool { return r <= ' ' })
	start := urlStart.FindStringSubmatch(text)
	if start == nil {
		return false
	}
	scheme, authority := strings.ToLower(start[1]), start[2]
	if !slices.Contains(hostSchemes, scheme) {
		return true
	}
	host := hostAndPort.FindStringSubmatch(authority[strings.LastIndex(authority, "@")+1:])
	if host == nil {
		return false
	}
	_, err := strconv.ParseUint("0"+host[1], 10, 16)
	return err == nil
}
