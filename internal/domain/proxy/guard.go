package proxy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/vvv-forms/vvv/internal/lib/weburl"
)

var (
	// globalIPv6 is the only part of IPv6 that is handed out. It leaves out
	// loopback, private, link-local, multicast and NAT64.
	globalIPv6       = netip.MustParsePrefix("2000::/3")
	reservedNetworks = prefixes(
		"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12",
		"192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15",
		"198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/4", "240.0.0.0/4",
		"168.63.129.16/32", // Azure's host agent, at a public-looking address
		"2001::/23",        // Teredo and the other protocol assignments
		"2001:db8::/32", "2002::/16", "3fff::/20",
	)
	hostName   = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)
	errRefused = errors.New("the address is not allowed")
)

func prefixes(texts ...string) []netip.Prefix {
	list := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		list[i] = netip.MustParsePrefix(text)
	}
	return list
}

func isPublic(addr netip.Addr) bool {
	if !addr.Is4() && !globalIPv6.Contains(addr) {
		return false
	}
	return !slices.ContainsFunc(reservedNetworks, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// Guard decides which addresses may be dialled. The zero Guard allows the public ones.
type Guard struct {
	rules []rule
	only  bool
}

// rule allows a name or a network, on one port or, with 0, on all.
type rule struct {
	name    string
	network netip.Prefix
	port    uint16
}

// NewGuard also allows the listed hosts, host:port pairs and CIDRs; with only, nothing else.
func NewGuard(allow []string, only bool) (Guard, error) {
	g := Guard{only: only}
	for _, entry := range allow {
		r, ok := parseRule(entry)
		if !ok {
			return Guard{}, fmt.Errorf("VENI_ALLOW: %q is not a host, host:port or CIDR", entry)
		}
		g.rules = append(g.rules, r)
	}
	return g, nil
}

func parseRule(entry string) (r rule, ok bool) {
	if network, err := netip.ParsePrefix(entry); err == nil {
		return rule{network: network.Masked()}, true
	}
	host := strings.Trim(entry, "[]")
	if h, p, err := net.SplitHostPort(entry); err == nil {
		port, err := strconv.ParseUint(p, 10, 16)
		if err != nil || port == 0 {
			return r, false
		}
		host = h
		r.port = uint16(port)
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		r.network = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen())
		return r, true
	}
	r.name = weburl.HostName(host)
	return r, hostName.MatchString(r.name)
}

// allows judges the address that a host's name led to.
func (g Guard) allows(host string, target netip.AddrPort) bool {
	name := weburl.HostName(host)
	addr := target.Addr().Unmap().WithZone("")
	for _, r := range g.rules {
		portMatches := r.port == 0 || r.port == target.Port()
		hostMatches := r.name != "" && r.name == name || r.network.Contains(addr)
		if portMatches && hostMatches {
			return true
		}
	}
	return !g.only && isPublic(target.Addr().WithZone(""))
}

// check says, without dialling, whether a URL's host leads to an address that is allowed.
func (g Guard) check(ctx context.Context, u *url.URL) error {
	port, _ := strconv.ParseUint(cmp.Or(u.Port(), map[string]string{"http": "80"}[u.Scheme], "443"), 10, 16)
	if !g.couldAllow(u.Hostname()) {
		return errRefused
	}
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", u.Hostname())
	if err == nil && !slices.ContainsFunc(addresses, func(addr netip.Addr) bool {
		return g.allows(u.Hostname(), netip.AddrPortFrom(addr.Unmap(), uint16(port)))
	}) {
		return errRefused
	}
	return err
}

// couldAllow is false for a name that no rule could allow, which is then not even looked up in DNS.
func (g Guard) couldAllow(host string) bool {
	_, parseErr := netip.ParseAddr(host)
	couldMatch := func(r rule) bool { return r.network.IsValid() || r.name == weburl.HostName(host) }
	return !g.only || parseErr == nil || slices.ContainsFunc(g.rules, couldMatch)
}

// dial checks each address just before connecting to it, so neither a name
// that changes its answer nor an odd spelling of an address gets past.
func (g Guard) dial(ctx context.Context, network, address string) (net.Conn, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	if !g.couldAllow(host) {
		return nil, errRefused
	}
	dialer := net.Dialer{Control: func(_, resolved string, _ syscall.RawConn) error {
		if target, err := netip.ParseAddrPort(resolved); err != nil || !g.allows(host, target) {
			return errRefused
		}
		return nil
	}}
	return dialer.DialContext(ctx, network, address)
}
