package middleware

import (
	"net/http"

	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/lib/budget"
)

// Unbudgeted is for the owner's uploads, which may be larger than all that visitors get together.
func Unbudgeted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request.From(r).Disk = budget.Claim{}
		next.ServeHTTP(w, r)
	})
}

// ChargeStreams counts each request of HTTP/2 against the memory, since one connection can carry many.
func ChargeStreams(next http.Handler) http.Handler {
	return respond.Handler(func(w http.ResponseWriter, r *http.Request) error {
		if r.ProtoMajor > 1 {
			size := 40<<10 + len(r.RequestURI)
			for name, values := range r.Header {
				for _, value := range values {
					size += 64 + len(name) + len(value)
				}
			}
			if err := request.From(r).Memory.ReserveMemory(r.Context(), int64(size), budgetTimeout); err != nil {
				return err
			}
		}
		next.ServeHTTP(w, r)
		return nil
	})
}
