package handlers

import (
	"context"
	"net/http"
	"time"

	"github.com/vvv-forms/vvv/internal/http/respond"
)

const healthTimeout = 3 * time.Second

// Health answers 200 while ping succeeds.
func Health(ping func(context.Context) error) respond.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), healthTimeout)
		defer cancel()
		if err := ping(ctx); err != nil {
			return err
		}
		return respond.JSON(w, http.StatusOK, map[string]string{"status": "ok"})
	}
}
