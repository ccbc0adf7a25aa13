// Package records stores forms, and lets people work on them.
package records
