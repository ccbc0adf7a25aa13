// Command bench measures vvv beside a bare handler, nginx, Caddy and, if
// POCKETBASE names its binary, PocketBase. All of it runs on loopback.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"
)

var (
	binary   = flag.String("vvv", "bin/vvv", "the binary to measure")
	released = flag.String("released", "", "the binary of the last release, to measure beside it")
	length   = flag.Duration("for", 3*time.Second, "the length of a turn")
	rounds   = flag.Int("rounds", 3, "how many turns each case gets")
	largest  = flag.Int("records", 1_000_000, "the size of a collection; a site has a page for each 1,000 of them, and a form for each 10,000; a deploy has a file for each 100")
	only     = flag.String("only", "", "a regular expression that picks cases by name")
	postgres = flag.String("postgres", "", "the URL of an empty, throwaway PostgreSQL database to measure as well")
	profiles = flag.String("profiles", "", "a folder for a CPU profile of each of vvv's cases, which slows them a little")
	bare     = flag.String("bare", "", "be the bare handler, on this address")
	delay    = flag.String("delay", "", "be the way to a distant database: ADDRESS,TARGET")
)

func main() {
	flag.Parse()
	if *bare != "" {
		check(http.ListenAndServe(*bare, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok") })))
	}
	if address, target, found := strings.Cut(*delay, ","); found {
		relayWithDelay(address, target)
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "no result:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	fmt.Printf("%d cores shared with the load, %d connections, median of %d turns of %s\n", runtime.NumCPU(), connections, *rounds, *length)
	// One thread makes the load, and takes as little as it can.
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(800)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	r := &rig{ctx: ctx, dir: must(os.MkdirTemp("", "vvv-bench-"))}
	defer func() {
		if failure := recover(); failure != nil {
			err = fmt.Errorf("%v", failure)
		}
		for _, s := range r.servers {
			s.stop()
		}
		_ = os.RemoveAll(r.dir)
	}()
	check(os.Chmod(r.dir, 0o755)) // nginx's workers are not root

	b := &bench{rig: r, binary: must(filepath.Abs(*binary)), wanted: must(regexp.Compile(*only)).MatchString}
	if *released != "" {
		b.released = must(filepath.Abs(*released))
	}
	b.prepare()
	for round := range *rounds {
		fmt.Fprintf(os.Stderr, "round %d of %d\n", round+1, *rounds)
		for _, c := range b.cases {
			c.turn()
		}
	}
	for _, measure := range b.afterwards {
		measure()
	}
	return b.report(os.Stdout)
}
