package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const (
	asOwner   = "VICI=" + token + "&"
	lookUpKey = "the-look-up-key"
)

func (b *bench) pushTo(path, prefix string) func() exchange {
	return func() exchange {
		i, fields := b.newRecord()
		return exchange{post(path, "", prefix+fields), fmt.Sprintf(`"user%d@example.com"`, i)}
	}
}

func (b *bench) push() func() exchange { return b.pushTo("/", asOwner+"VIDI=PUSH&") }

func (b *bench) prepareRecords() {
	if binary := os.Getenv("POCKETBASE"); binary != "" {
		start := func() *server { return b.pocketBase(must(filepath.Abs(binary))) }
		b.add(benchCase{name: "create, PocketBase", server: start, fresh: true, next: b.pushTo("/api/collections/signups/records", "")})
	}
	b.add(benchCase{name: "PUSH, empty", fresh: true, next: b.push(), server: func() *server {
		return b.serve(installation{binary: b.binary, database: fmt.Sprintf("file:empty%d.db", len(b.servers))})
	}})

	for _, of := range b.builds() {
		main := dataset{installation: installation{binary: of.binary, database: of.database("main")}, label: of.label, size: *largest}
		lookUp := main.exchanges(func(s signup) exchange {
			return exchange{post("/", "", "VICI="+lookUpKey+"&VIDI=PULL&"+s.point()), fmt.Sprintf(`"P%d"`, s.plan)}
		})
		cases := append(main.pulls(), benchCase{name: "look-up", next: lookUp})
		if of.label == "" {
			cases = append(cases,
				benchCase{name: "PUSH", next: b.push()},
				benchCase{name: "PULL point beside PUSH", next: main.pull(signup.point, 2), beside: b.push()})
		}
		s := b.load(main, cases)
		if s == nil {
			continue
		}
		b.run(main.installation, "key", "create", "look-up", "--value", lookUpKey, "--collection", "default", "--pull",
			"--require", "email", "--reveal", "plan", "--rate", "0", "--daily", "0")
		if of.label == "" {
			b.console(s)
		}
	}

	skewed := dataset{installation: installation{binary: b.binary, database: "file:skewed.db"}, label: ", skewed", size: *largest, skewed: true}
	b.load(skewed, skewed.pulls())
}

// dataset is an installation with imported records.
type dataset struct {
	installation
	// label ends the names of its cases and figures.
	label  string
	size   int
	skewed bool
}

// exchanges are made beforehand, so that making them takes nothing from the server.
func (d dataset) exchanges(about func(signup) exchange) func() exchange {
	random := rand.New(rand.NewPCG(1, 2))
	made := make([]exchange, 20_000)
	for i := range made {
		made[i] = about(newSignup(random.IntN(d.size), d.skewed))
	}
	return func() exchange { return made[rand.IntN(len(made))] }
}

func (d dataset) pull(shape func(signup) string, count int) func() exchange {
	return d.exchanges(func(s signup) exchange {
		return exchange{post("/", "", asOwner+"VIDI=PULL&"+shape(s)), fmt.Sprintf(`"match_count": %d,`, count)}
	})
}

func (d dataset) pulls() []benchCase {
	return []benchCase{
		{name: "PULL point", next: d.pull(signup.point, 2)},
		{name: "PULL broad", next: d.pull(signup.broad, 4)},
		{name: "PULL near miss", next: d.pull(signup.nearMiss, 4)},
		{name: "PULL 50 pairs", next: d.pull(signup.fifty, 6)},
	}
}

// load imports the records, starts a server on them, and adds the cases. It gives nil if none of them is wanted.
func (b *bench) load(d dataset, cases []benchCase) *server {
	if !slices.ContainsFunc(cases, func(c benchCase) bool { return b.wanted(c.name + d.label) }) {
		return nil
	}
	b.figure("import"+d.label, b.importRows(d.installation, d.database, d.size, d.skewed).Seconds(), "s")
	s := b.serve(d.installation)
	s.do(io.Discard, "GET", "/page.html", "")
	s.do(io.Discard, "POST", "/", asOwner+"VIDI=PUSH&first=1")
	b.figure("start to the first page and PUSH"+d.label, time.Since(s.started).Seconds(), "s")
	s.do(io.Discard, "POST", "/", asOwner+"VIDI=PULL&first=1")
	b.figure("start to the first PULL"+d.label, time.Since(s.started).Seconds(), "s")
	b.figure("memory, started"+d.label, s.memory("VmHWM"), "MB")
	for _, c := range cases {
		c.name += d.label
		c.server = always(s)
		b.add(c)
	}
	return s
}

func (b *bench) importRows(v installation, what string, rows int, skewed bool, flags ...string) time.Duration {
	fmt.Fprintln(os.Stderr, "importing", what)
	file := filepath.Join(b.dir, "rows.csv")
	check(writeCSV(file, rows, skewed))
	start := time.Now()
	b.run(v, append([]string{"import", file}, flags...)...)
	return time.Since(start)
}
