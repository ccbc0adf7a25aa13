package main

import (
	"os"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory. It only counts as live.
var ballast []byte //nolint:unused // being there is its use

// tuneCollector spaces collections about 25 MB apart on a small heap, where Go's
// default would run them without pause, and keeps a large index from doubling.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 64<<20)
		debug.SetGCPercent(35)
	}
}
