package weburl

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWildcardIsOneWholeLabel(t *testing.T) {
	pattern, err := ParseOriginPattern("https://*.Example.com/")
	require.NoError(t, err)
	for origin, want := range map[string]bool{
		"https://www.example.com": true, "https://pr-12.example.com": true,
		"https://example.com": false, "https://.example.com": false, "https://a.b.example.com": false,
		"http://www.example.com": false, "https://www.example.com:8443": false, "https://other.test/.example.com": false,
	} {
		assert.Equal(t, want, MatchOrigin(pattern, origin), origin)
	}
	for _, typed := range []string{"*", "https://*", "https://*.com", "https://a*.example.com", "https://*.*.example.com"} {
		_, err := ParseOriginPattern(typed)
		assert.Error(t, err, typed)
	}
}
