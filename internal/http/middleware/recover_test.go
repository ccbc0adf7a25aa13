package middleware

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAPanicIsA500OrABrokenConnection(t *testing.T) {
	server := httptest.NewServer(RequestID(Wire(time.Minute, time.Minute, &Share{IsShared: new(atomic.Bool)})(Recover(Compress(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/late" {
			_, _ = io.WriteString(w, "half")
			w.(http.Flusher).Flush()
		}
		panic("private detail")
	}))))))
	defer server.Close()
	get := func(path string) (int, string, error) {
		resp, err := server.Client().Get(server.URL + path)
		require.NoError(t, err)
		defer resp.Body.Close()
		body, err := io.ReadAll(resp.Body)
		return resp.StatusCode, string(body), err
	}
	status, body, err := get("/early")
	require.NoError(t, err)
	assert.Equal(t, http.StatusInternalServerError, status)
	assert.Equal(t, "internal error\n", body)
	_, _, err = get("/late")
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
