package remote

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPlainHTTPIsOnlyForThisMachine(t *testing.T) {
	for _, url := range []string{
		"http://example.com", "HTTP://example.com", "http://192.168.1.2:8080", "http://0.0.0.0", "http://localhost.example.com",
		"http://127.0.0.1.example.com", "http://notlocalhost", "http://[::2]",
	} {
		_, err := New(url, "token")
		assert.ErrorContains(t, err, "plain HTTP", url)
	}
	for url, want := range map[string]string{
		"http://127.0.0.2:8080/": "http://127.0.0.2:8080", "http://[::1]": "http://[::1]",
		"http://Yoga.localhost": "http://Yoga.localhost", "example.com": "https://example.com",
	} {
		server, err := New(url, "token")
		require.NoError(t, err)
		assert.Equal(t, want, server.URL.String())
		assert.Equal(t, server.URL.Scheme == "http", server.transport.Proxy == nil, "no proxy hears a token in the clear")
	}
}
