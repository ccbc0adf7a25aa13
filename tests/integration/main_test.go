// Package integration tests vvv through its real router, command line and database.
package integration

import (
	"testing"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestMain(m *testing.M) { Main(m) }
