// Package transfer imports records from the files that people have, and exports them again.
package transfer

import (
	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// Service implements interfaces.TransferService.
type Service struct {
	Records interfaces.Snapshotter
	Repo    interfaces.ImportRepository
	Advisor interfaces.Advisor
	Forms   interfaces.FormService
	// Events tells when an export was made, which the file does not say.
	Events interfaces.EventLog
}

var _ interfaces.TransferService = (*Service)(nil)

func invalid(format string, args ...any) error {
	return apperr.Errorf(apperr.Invalid, format, args...)
}
