// Package routes names vvv's own paths, and builds every URL that its pages link to.
package routes

import "strings"

// vvv's own paths. All others belong to the site.
const (
	Console = "/console"
	Assets  = "/_vvv/"
	Health  = "/api/health"
	Metrics = "/api/metrics"
)

// InConsole reports whether a path is the console's.
func InConsole(path string) bool { return path == Console || strings.HasPrefix(path, Console+"/") }
