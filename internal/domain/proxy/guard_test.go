package proxy

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests judge addresses and dial none.

func TestOnlyPublicAddressesAreAllowed(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: "1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 198.20.0.0 223.255.255.255 2606:4700::1 2001:200::1",
		false: `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.255.254 169.254.169.254 168.63.129.16 172.16.0.0 172.31.255.255
			192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
			:: ::1 ::ffff:127.0.0.1 ::ffff:1.1.1.1 ::10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 100::1 2001::1 2001:db8::1 2002:a00:1::1 3fff::1
			fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff02::1`,
	} {
		for address := range strings.FieldsSeq(addresses) {
			assert.Equal(t, want, Guard{}.allows("host", netip.AddrPortFrom(netip.MustParseAddr(address), 80)), address)
		}
	}
}

func TestTheAllowList(t *testing.T) {
	list := []string{"Intranet.test", "api.test:8443", "10.1.0.0/16", "127.0.0.1:8080", "[::1]:9", "fd00::1"}
	for _, c := range []struct {
		host, target string
		open, only   bool
	}{
		{"intranet.test.", "192.168.0.1:1", true, true},
		{"x.intranet.test", "192.168.0.1:1", false, false},
		{"api.test", "192.168.0.1:8443", true, true},
		{"api.test", "192.168.0.1:443", false, false},
		{"any.test", "10.1.255.255:1", true, true},
		{"any.test", "10.2.0.0:1", false, false},
		{"localhost", "127.0.0.1:8080", true, true},
		{"localhost", "127.0.0.1:8081", false, false},
		{"::1", "[::1]:9", true, true},
		{"fd00::1", "[fd00::1]:80", true, true},
		{"any.test", "1.1.1.1:443", true, false},
	} {
		for only, want := range map[bool]bool{false: c.open, true: c.only} {
			guard, err := NewGuard(list, only)
			require.NoError(t, err)
			assert.Equal(t, want, guard.allows(c.host, netip.MustParseAddrPort(c.target)), "%+v, only %v", c, only)
		}
	}
	for _, entry := range []string{"http://a.test", "a.test:0", "a.test:http", "10.0.0.0/33", "*", "a.test/path"} {
		_, err := NewGuard([]string{entry}, false)
		assert.ErrorContains(t, err, entry)
	}
}
