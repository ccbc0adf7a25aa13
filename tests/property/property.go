// Package property runs seeded property tests.
package property

import (
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// Check is rapid.Check with a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1")
	}
	rapid.Check(t, property)
}

// Awkward draws text made of what breaks out of a URL, a header, JSON, XML or a mail.
func Awkward() *rapid.Generator[string] {
	piece := rapid.OneOf(rapid.StringN(0, 3, -1), rapid.SampledFrom([]string{
		"a", " ", `"`, "'", `\`, "\n", "\r\n", "\t", "\x00", ".", "..", "/", "?", "#", "&", "=", "+", "%", "%2e", ";", ",", ":", "@", "<", ">", "]]>", "李",
		"{{secret.X}}", "{{other}}", "\r\nBcc: x@evil.test", "\r\n.\r\n", "=?utf-8?q?x?=", "ann@example.com",
	}))
	return rapid.Map(rapid.SliceOfN(piece, 0, 4), func(pieces []string) string { return strings.Join(pieces, "") })
}
