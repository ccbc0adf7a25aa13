package handlers

import (
	"context"
	"net/http"
	"time"

	"github.com/vvv-forms/vvv/internal/http/respond"
	"github.com/vvv-forms/vvv/internal/interfaces"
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
		respond.JSON(w, http.StatusOK, interfaces.Fields{{Name: "status", Value: "ok"}})
		return nil
	}
}
