package proxy

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/outbound"
	"github.com/vvv-forms/vvv/internal/placeholder"
	"github.com/vvv-forms/vvv/tests/mocks"
	"github.com/vvv-forms/vvv/tests/property"
)

// arrival is a request as a server understands it, with each part's values decoded.
type arrival struct {
	Host     string
	Segments []string
	Query    url.Values
	Header   http.Header
	Body     map[string]string
}

// fillWith gives the field v this value.
func fillWith(value string) filler {
	return filler{values: func(p placeholder.Placeholder) ([]string, error) {
		return []string{map[string]string{"v": value, "other": "OTHER", "secret.X": "SECRET"}[p.Name]}, nil
	}}
}

// arrive fills a request, writes it as the gateway would, and reads it as a server would. It dials nothing.
func arrive(t require.TestingT, saved interfaces.SavedRequest, f filler) (arrival, error) {
	call, err := f.call(saved)
	if err != nil {
		return arrival{}, err
	}
	req, err := newRequest(context.Background(), call)
	require.NoError(t, err)
	var wire bytes.Buffer
	require.NoError(t, req.Write(&wire))
	req, err = http.ReadRequest(bufio.NewReader(&wire))
	require.NoError(t, err)

	req.Header.Del("Content-Length")
	a := arrival{Host: req.Host, Query: req.URL.Query(), Header: req.Header, Body: map[string]string{}}
	for segment := range strings.SplitSeq(req.URL.ResolveReference(req.URL).EscapedPath(), "/") {
		segment, err = url.PathUnescape(segment)
		require.NoError(t, err)
		a.Segments = append(a.Segments, segment)
	}
	switch req.Header.Get("Content-Type") {
	case "application/json":
		require.NoError(t, json.NewDecoder(req.Body).Decode(&a.Body))
	case "text/xml":
		var doc struct {
			A string `xml:"a,attr"`
			B string `xml:",chardata"`
		}
		require.NoError(t, xml.NewDecoder(req.Body).Decode(&doc))
		a.Body["a"], a.Body["b"] = doc.A, doc.B
	default:
		require.NoError(t, req.ParseForm())
		for name, values := range req.PostForm {
			a.Body[name] = strings.Join(values, "|")
		}
	}
	return a, nil
}

var places = []struct {
	saved interfaces.SavedRequest
	// put changes what arrives for the value "v" into what must arrive for another.
	put func(a *arrival, value string)
}{
	{interfaces.SavedRequest{URI: "/v1/{{v}}/{{other}}?k={{secret.X}}"}, func(a *arrival, v string) { a.Segments[2] = v }},
	{interfaces.SavedRequest{URI: "/?a={{v}}&b=x{{ v }}&k={{secret.X}}"}, func(a *arrival, v string) { a.Query["a"][0], a.Query["b"][0] = v, "x"+v }},
	{interfaces.SavedRequest{Headers: []string{"X-A: {{v}}", "X-K: {{secret.X}}"}}, func(a *arrival, v string) { a.Header.Set("X-A", v) }},
	{interfaces.SavedRequest{Body: `{"a": {{v}}, "b": "\"{{v}}", "k": "{{secret.X}}"}`}, func(a *arrival, v string) { a.Body["a"], a.Body["b"] = v, `"`+v }},
	{interfaces.SavedRequest{Body: "a={{v}}&k={{secret.X}}"}, func(a *arrival, v string) { a.Body["a"] = v }},
	{
		interfaces.SavedRequest{Headers: []string{"Content-Type: text/xml"}, Body: `<d a='{{v}}'>{{v}}</d>`},
		func(a *arrival, v string) { a.Body["a"], a.Body["b"] = v, v },
	},
}

// requireOneValue reports how many places took the value.
func requireOneValue(t require.TestingT, value string) (taken int) {
	for _, place := range places {
		place.saved.Method, place.saved.URI = "POST", "https://api.test"+place.saved.URI
		want, err := arrive(t, place.saved, fillWith("v"))
		require.NoError(t, err)
		place.put(&want, value)
		if got, err := arrive(t, place.saved, fillWith(value)); !apperr.Is(err, apperr.Invalid) {
			require.NoError(t, err)
			require.Equal(t, want, got)
			taken++
		}
	}
	return taken
}

func TestAnyValueArrivesAsThatOneValueOrIsRefused(t *testing.T) {
	require.Equal(t, len(places), requireOneValue(t, `a/b?c#d&e="{{secret.X}}"`))
	property.Check(t, func(t *rapid.T) {
		for range 10 {
			// A query, JSON and a form can hold anything.
			require.GreaterOrEqual(t, requireOneValue(t, property.Awkward().Draw(t, "value")), 3)
		}
	})
}

func TestANotificationTakesAnyTextAsOneValue(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		value := property.Awkward().Draw(t, "value")
		mending := fillWith(value)
		mending.mends = true
		for _, place := range places {
			place.saved.Method, place.saved.URI = "POST", "https://api.test"+place.saved.URI
			got, err := arrive(t, place.saved, mending)
			require.NoError(t, err)
			if strict, err := arrive(t, place.saved, fillWith(value)); err == nil {
				require.Equal(t, strict, got, "what needs no mending is left alone")
			}
			plain, err := arrive(t, place.saved, fillWith("v"))
			require.NoError(t, err)
			require.Len(t, got.Segments, len(plain.Segments))
			require.Len(t, got.Header, len(plain.Header))
			require.Len(t, got.Body, len(plain.Body))
		}
	})
}

func FuzzPlaceholders(f *testing.F) {
	f.Add("../{{secret.X}}\r\nX: \"&", "https://api.test/{{v}}?a={{v}}#{{v}}")
	f.Add("@evil.test", "https://api.test{{v}}")
	f.Add("2e", "http://u:p@[::1]:80/a/%{{v}}")
	f.Fuzz(func(t *testing.T, value, uri string) {
		if !utf8.ValidString(value) {
			t.Skip("the form reader gives only UTF-8")
		}
		requireOneValue(t, value)

		// Whatever template can be saved, a form's value never changes where it goes.
		saved := interfaces.SavedRequest{Method: "GET", URI: strings.TrimSpace(uri)}
		if new(Requests).describe(t.Context(), &saved) != nil || len(saved.Unset) > 0 {
			return
		}
		origin := func(value string) string {
			f := filler{values: func(placeholder.Placeholder) ([]string, error) { return []string{value}, nil }}
			call, refused := f.call(saved)
			if req, err := newRequest(t.Context(), call); refused == nil && err == nil {
				return weburl.Origin(req.URL)
			}
			return ""
		}
		require.Contains(t, []string{"", origin("1")}, origin(value))
	})
}

func TestSecretsAreBlankedHoweverTheBodyIsCut(t *testing.T) {
	const body = `top/secret top%2Fsecret "top\/secret" top\u002Fsecre\u0074 {"id":123456} top/secre`
	for _, source := range []io.Reader{strings.NewReader(body), iotest.OneByteReader(strings.NewReader(body))} {
		reply := &outbound.Reply{Header: http.Header{"Content-Length": {"1"}}, Body: io.NopCloser(source)}
		require.NoError(t, redact(reply, []string{"top/secret", "123456", "id"}))
		got, err := io.ReadAll(reply.Body)
		require.NoError(t, err)
		assert.Equal(t, `[secret] [secret] "[secret]" [secret] {"id":1} top/secre`, string(got))
		assert.Empty(t, reply.Header)
	}
	assert.Error(t, redact(&outbound.Reply{Header: http.Header{"Content-Encoding": {"br"}}}, []string{"top/secret"}))
}

func TestRunFailures(t *testing.T) {
	repo, gateway, errDown := mocks.NewRequestRepository(t), mocks.NewGateway(t), errors.New("down")
	s := NewRequests(repo, gateway, map[string]string{"HOOK": "https://chat.test/T1/B2?x=y"})
	run := func() error {
		_, err := s.Run(t.Context(), "r", nil, outbound.FollowAll)
		return err
	}
	repo.EXPECT().Request(mock.Anything, "r").Return(interfaces.SavedRequest{}, errDown).Once()
	require.ErrorIs(t, run(), errDown)

	repo.EXPECT().Request(mock.Anything, "r").Return(interfaces.SavedRequest{Method: "GET", URI: "https://api.test/{{secret.NONE}}"}, nil).Once()
	require.ErrorContains(t, run(), "VENI_SECRET_NONE", "and nothing is sent without it")

	repo.EXPECT().Request(mock.Anything, "r").Return(interfaces.SavedRequest{Method: "GET", URI: "{{secret.HOOK}}?a=b"}, nil).Once()
	gateway.EXPECT().Call(mock.Anything, outbound.Call{Method: "GET", URI: "https://chat.test/T1/B2?x=y&a=b", Redirects: outbound.FollowSameOrigin}).Return(nil, errDown)
	require.ErrorIs(t, run(), errDown)
}
