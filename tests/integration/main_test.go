// Package integration tests vvv through its real router, command line and database.
//
// A test that involves a short timeout is not parallel, so that no other's load looks like a stall.
package integration

import (
	"testing"

	. "github.com/vvv-forms/vvv/tests/harness"
)

func TestMain(m *testing.M) { Main(m) }
