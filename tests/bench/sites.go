package main

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	manySites = 100
	// settling is how long a server gets to come to rest, and idleFor how long it is then watched.
	settling, idleFor = 20 * time.Second, 30 * time.Second
)

// hostedSites is a server's folder. Each site has a page with a form, and a backup schedule.
type hostedSites struct {
	*rig
	binary, dir, database string
	count                 int
}

func (b *bench) newHostedSites(count int, database string) hostedSites {
	h := hostedSites{rig: b.rig, binary: b.binary, dir: must(os.MkdirTemp(b.dir, "server")), database: database, count: count}
	page := `<form name="contact" data-vvv><input name="message"></form>` + strings.Repeat("<p>Some text.</p>", 600)
	b.write(filepath.Join(filepath.Base(h.dir), "site/index.html"), page)
	for i := range count {
		name := fmt.Sprint("site", i)
		b.write(filepath.Join(filepath.Base(h.dir), "sites", name, "site/index.html"), page)
		check(h.vvv("", "site", "add", name, "--domain", name+".test").Run())
	}
	return h
}

func (h hostedSites) vvv(address string, args ...string) *exec.Cmd {
	env := append(installation{database: h.database}.env(), "APP_BACKUP_TO=backups", "APP_SERVER_PORT="+address)
	cmd := h.command(env, append([]string{h.binary}, args...)...)
	cmd.Dir = h.dir
	return cmd
}

func (h hostedSites) serve() *server {
	address := freeAddress()
	return h.start(address, h.vvv(address, "serve"))
}

func visit(s *server, site int) {
	host := fmt.Sprintf("site%d.test", site)
	s.do(io.Discard, "GET", "/", "", "Host", host)
	s.do(io.Discard, "POST", "/", "form-name=contact&message=hello", "Host", host)
}

// prepareSites takes what an owner of many sites pays for, and holds one site of many to the same site alone.
func (b *bench) prepareSites() {
	if !b.wanted("sites") {
		return
	}
	if *postgres != "" {
		b.measureIdle("100 idle sites, PostgreSQL", b.newHostedSites(manySites, b.newSchema(*must(url.Parse(*postgres)))))
	}
	many := b.newHostedSites(manySites, "file:data/vvv.db")
	b.measureIdle("100 idle sites", many)
	for label, sites := range map[string]hostedSites{"one of 100 sites": many, "alone among the sites": b.newHostedSites(1, many.database)} {
		last := fmt.Sprint("site", sites.count-1)
		for _, site := range []string{"site0", last} {
			check(sites.vvv("", "form", "set", "contact", "--rate", "0", "--daily", "0", "--site", site).Run())
		}
		var starts []float64
		for range *rounds {
			s := sites.serve()
			visit(s, sites.count-1)
			starts = append(starts, time.Since(s.started).Seconds()*1000)
			s.stop()
		}
		slices.Sort(starts)
		b.figure("start to the first page and submission, "+label, starts[len(starts)/2], "ms")

		s, host := sites.serve(), strings.NewReplacer("Host: localhost", "Host: "+last+".test")
		b.add(benchCase{name: "page, " + label, server: always(s), next: always(exchange{host.Replace(get("/")), "Some text"})})
		b.add(benchCase{name: "submission, " + label, server: always(s), next: b.contact(last)})
		if sites.count > 1 {
			b.afterwards = append(b.afterwards, func() { b.measureFlood(s, last, "site0") })
		}
	}
}

func (b *bench) contact(site string) func() exchange {
	return func() exchange {
		request := post("/", "", fmt.Sprint("form-name=contact&message=", b.pushed.Add(1)))
		return exchange{strings.Replace(request, "localhost", site+".test", 1), `"ok":true`}
	}
}

// measureFlood has one visitor on a quiet site. A single refusal spoils the result.
func (b *bench) measureFlood(s *server, flooded, quiet string) {
	var flood errgroup.Group
	flood.Go(func() error {
		_, err := runLoad(s.address, 8*connections, 5**length, b.contact(flooded))
		return err
	})
	result, err := runLoad(s.address, 1, 5**length, b.contact(quiet))
	check(errors.Join(err, flood.Wait()))
	b.figure("p99 of a quiet site's submission, beside 512 connections to another of the sites", p99(result), "ms")
}

func (b *bench) measureIdle(name string, sites hostedSites) {
	s := sites.serve()
	defer s.stop()
	for i := range sites.count {
		visit(s, i)
	}
	time.Sleep(settling)
	before := s.cpuTime()
	time.Sleep(idleFor)
	b.figure(name+": CPU", 100*(s.cpuTime()-before).Seconds()/idleFor.Seconds(), "% of a core")
	rollup := must(os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", s.cmd.Process.Pid)))
	pss := regexp.MustCompile(`Pss:\s+(\d+)`).FindSubmatch(rollup)[1]
	b.figure(name+": memory (PSS)", must(strconv.ParseFloat(string(pss), 64))*1024/1e6, "MB")
}

// cpuTime is that of all its threads, in the kernel too.
func (s *server) cpuTime() time.Duration {
	fields := strings.Fields(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.cmd.Process.Pid)))))
	return time.Duration(must(strconv.Atoi(fields[13]))+must(strconv.Atoi(fields[14]))) * 10 * time.Millisecond
}
