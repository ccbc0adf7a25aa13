package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// page is one of the console's, and text that it must hold.
type page struct{ name, path, want string }

const recordsPath = "/console/collections/default"

func (s *server) signIn() (cookie string) {
	cookie, _, _ = strings.Cut(s.do(io.Discard, "POST", "/console/sign-in", "token="+token).Get("Set-Cookie"), ";")
	return cookie
}

// timePages follows a search that asks to go on, to its end.
func (b *bench) timePages(s *server, pages ...page) {
	cookie := s.signIn()
	for _, p := range pages {
		var times []float64
		for range *rounds {
			start := time.Now()
			for path := p.path; path != ""; {
				var body strings.Builder
				s.do(&body, "GET", path, "", "Cookie", cookie)
				if !strings.Contains(body.String(), p.want) {
					panic(path + " lacks " + p.want)
				}
				path = searchOnLink(body.String())
			}
			times = append(times, time.Since(start).Seconds()*1000)
		}
		b.figure("console, "+p.name, median(times), "ms")
	}
}

func searchOnLink(body string) string {
	before, _, found := strings.Cut(body, "Keep searching")
	if !found {
		return ""
	}
	link, _, _ := strings.Cut(before[strings.LastIndex(before, `href="`)+len(`href="`):], `"`)
	return strings.ReplaceAll(link, "&amp;", "&")
}

// console measures the pages now, before any PUSH adds to the records.
func (b *bench) console(s *server) {
	one := newSignup(42, false)
	b.timePages(s,
		page{"overview", "/console", "Latest messages"},
		page{"inbox", recordsPath + "?view=inbox", "Older"},
		page{"table", recordsPath + "?view=table", "Older"},
		page{"filter", recordsPath + fmt.Sprintf("?view=table&is.country=C%d&is.plan=P%d&is.name=N%d", one.country, one.plan, one.name), "user42@"},
		page{"search for a common word", recordsPath + "?q=N42", "Older"},
		page{"search that finds nothing", recordsPath + "?view=table&q=nowhere&long=1", "nowhere"},
	)
	if !b.wanted("export") {
		return
	}
	b.afterwards = append(b.afterwards, func() {
		before, out := s.memory("VmRSS"), &meter{server: s}
		for cookie := s.signIn(); out.bytes < 1e9; {
			s.do(out, "GET", "/console/data/export?format=jsonl", "", "Cookie", cookie)
		}
		b.figure("memory, growth while 1 GB is exported", out.peak-before, "MB")
	})
}

// meter watches a server's memory as a download goes by.
type meter struct {
	server *server
	bytes  int
	peak   float64
}

func (m *meter) Write(p []byte) (int, error) {
	m.bytes += len(p)
	if m.bytes%(16<<20) < len(p) {
		m.peak = max(m.peak, m.server.memory("VmRSS"))
	}
	return len(p), nil
}
