package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

const busyForms = 100

func formName(n int) string { return fmt.Sprint("form", n) }

// submitTo sends to each of the first forms in turn, as a script on the form's page would.
func (b *bench) submitTo(forms int) func() exchange {
	return func() exchange {
		i, fields := b.newRecord()
		name := formName(i % forms)
		headers := "Accept: application/json\r\nUser-Agent: bench\r\nSec-Fetch-Site: same-origin\r\n" +
			"Origin: http://localhost\r\nReferer: http://localhost/" + name + ".html\r\n"
		return exchange{post("/", headers, "form-name="+name+"&"+fields), `"ok":true`}
	}
}

// withForms writes a site whose pages declare forms, and lifts the limits of the busy ones.
func (b *bench) withForms(binary, database string, pages, forms, busy int) installation {
	v := installation{binary: binary, database: database, site: fmt.Sprint("site-", pages, "-", forms)}
	for n := range pages {
		b.write(v.site+"/"+formName(n)+".html", formHTML(formName(n%forms))+staticPage)
	}
	for n := range busy {
		b.run(v, "form", "set", formName(n), "--rate", "0", "--daily", "0")
	}
	return v
}

func (b *bench) prepareEmptyForms(of build) {
	for _, c := range []struct {
		name string
		busy int
	}{{"submission, empty", 1}, {"submission, 100 forms", busyForms}} {
		if !b.wanted(c.name + of.label) {
			continue
		}
		v := b.withForms(of.binary, of.database(fmt.Sprint("busy", c.busy)), busyForms, busyForms, c.busy)
		clean := fmt.Sprint("clean", c.busy, of.label)
		b.run(v, "backup", clean)
		b.add(benchCase{name: c.name + of.label, fresh: true, counted: true, next: b.submitTo(c.busy), server: func() *server {
			b.run(v, "restore", clean)
			return b.serve(v)
		}})
	}
}

func (b *bench) prepareSubmissions(of build) {
	plain, filtered := "submission"+of.label, "submission, filter trained"+of.label
	if !b.wantsAny(plain, filtered) {
		return
	}
	v := b.withForms(of.binary, of.database("forms"), *largest/1000, max(1, *largest/10_000), 1)
	b.figure("import, form"+of.label, b.importRows(v, "into a form", *largest, false, "--collection", formName(0)).Seconds(), "s")
	b.run(v, "import", b.write("marks.jsonl", marks(formName(0))))
	s := b.serve(v)
	s.do(io.Discard, "POST", "/", fmt.Sprint("form-name=", formName(0), "&", newSignup(0, false).as(asForm)))
	b.figure("start to the first submission, with a page for each 1,000 records"+of.label, time.Since(s.started).Seconds(), "s")
	inForm := "&VIDI_COLLECTION=" + formName(0)
	s.do(io.Discard, "POST", "/", asOwner+"VIDI=PULL&plan=P1"+inForm)
	b.figure("start to the first PULL, form"+of.label, time.Since(s.started).Seconds(), "s")
	requireTrained(s)
	// With this, one import shows how all of it grows.
	point := dataset{size: *largest}.pull(func(s signup) string { return s.point() + inForm }, 2)
	b.add(benchCase{name: "PULL point, form" + of.label, next: point, server: always(s)})
	with := func(flag string) func() *server {
		return func() *server {
			b.run(v, "form", "set", formName(0), flag)
			return s
		}
	}
	b.add(benchCase{name: plain, counted: true, next: b.submitTo(1), server: with("--no-filter")})
	b.add(benchCase{name: filtered, counted: true, next: b.submitTo(1), server: with("--filter")})
}

// requireTrained sees the filter hold a spam, which is then not counted.
func requireTrained(s *server) {
	for try := range 50 {
		before := s.countRecords()
		spam, _, _ := strings.Cut(newSignup(try, false).as(asForm), "&message=")
		s.do(io.Discard, "POST", "/", "form-name="+formName(0)+"&"+spam+"&message="+spamMessage(try))
		if s.countRecords() == before {
			return
		}
		time.Sleep(200 * time.Millisecond)
	}
	panic("the filter holds no spam")
}
