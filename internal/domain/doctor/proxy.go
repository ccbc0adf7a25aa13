package doctor

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	topicProxy = "Proxy"
	factProxy  = "untrusted proxy"
	// proxyMemory is how long an untrusted proxy is reported after it was last seen.
	proxyMemory = 7 * 24 * time.Hour
)

// NoteProxy implements interfaces.Doctor.
func (d *Doctor) NoteProxy(addr netip.Addr) {
	d.proxy.Store(&addr)
	d.ProxyNoted.Fire()
}

// SaveProxy stores the proxy that was last noted, where the command line can see it. Anyone can send
// the headers, so it writes at most once an hour.
func (d *Doctor) SaveProxy(ctx context.Context) error {
	addr := d.proxy.Swap(nil)
	if addr == nil || time.Since(d.proxySaved) < time.Hour {
		return nil
	}
	d.proxySaved = time.Now()
	return d.Database.PutFact(ctx, factProxy, addr.String())
}

func (d *Doctor) examineProxy(ctx context.Context) []interfaces.Finding {
	stored, seen, _ := d.Database.Fact(ctx, factProxy)
	addr, err := netip.ParseAddr(stored)
	trusted := d.Config.Server.TrustedProxies
	isTrusted := slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(addr) })
	if err != nil || isTrusted || time.Since(seen) > proxyMemory {
		return nil
	}
	return []interfaces.Finding{interfaces.Warning(topicProxy,
		fmt.Sprintf("%s forwarded a request %s, and is not a trusted proxy. All its visitors share one rate limit.",
			addr, humanize.Time(seen)),
		"If it is your proxy, add it to APP_SERVER_TRUSTED_PROXIES and restart vvv. If not, do nothing.")}
}
