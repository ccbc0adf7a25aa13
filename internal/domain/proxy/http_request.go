package proxy

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/outbound"
)

func newRequest(ctx context.Context, call outbound.Call) (*http.Request, error) {
	method := strings.ToUpper(strings.TrimSpace(call.Method))
	if !slices.Contains(outbound.Methods, method) {
		return nil, badField(formdata.FieldMethod, call.Method, "use one of "+strings.Join(outbound.Methods, ", "))
	}
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimSpace(call.URI), nil)
	if err != nil || weburl.Origin(req.URL) == "" || !validPort(req.URL.Port()) {
		return nil, badField(formdata.FieldURI, call.URI, "use an absolute http or https URL")
	}
	req.URL.RawQuery = weburl.EscapeQuery(req.URL.RawQuery)
	for _, h := range call.Headers {
		name := http.CanonicalHeaderKey(h.Name)
		badHost := name == "Host" && !httpguts.ValidHostHeader(h.Value)
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(h.Value) || badHost {
			return nil, apperr.Errorf(apperr.Invalid,
				"invalid %.80q: a header's name has no spaces, and its value no line breaks",
				formdata.FieldHeader+h.Name)
		}
		switch name {
		case "Host":
			req.Host = h.Value
		case "Upgrade", "Transfer-Encoding", "Te", "Trailer":
			return nil, apperr.Errorf(apperr.Invalid,
				"invalid %s%s: vvv manages the connection itself", formdata.FieldHeader, name)
		default:
			req.Header.Add(name, h.Value)
		}
	}
	if call.Body != nil && call.Body.Size() > 0 {
		req.GetBody = func() (io.ReadCloser, error) {
			return io.NopCloser(io.NewSectionReader(call.Body, 0, call.Body.Size())), nil
		}
		req.Body, _ = req.GetBody()
		req.ContentLength = call.Body.Size()
		if req.Header.Get("Content-Type") == "" {
			req.Header.Set("Content-Type", "text/plain; charset=utf-8")
		}
	}
	if req.Header.Get("User-Agent") == "" {
		req.Header.Set("User-Agent", userAgent)
	}
	return req, nil
}

const userAgent = "vvv"

func validPort(port string) bool { return len(port) < 5 || len(port) == 5 && port <= "65535" }

// badField never quotes the value, which may hold an API's key.
func badField(name, value, advice string) error {
	if value == "" {
		return apperr.Errorf(apperr.Invalid,
			"missing %s: %s. To store or look up the form instead, add a field VIDI with PUSH or PULL", name, advice)
	}
	return apperr.Errorf(apperr.Invalid, "invalid %s: %s", name, advice)
}
