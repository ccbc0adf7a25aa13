package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// bench is the cases, and the figures that are taken just once.
type bench struct {
	*rig
	// released is the binary of the last release, or "".
	binary, released string
	wanted           func(string) bool
	cases            []*benchCase
	afterwards       []func()
	figures          []figure
	// pushed numbers new records, above all that were imported.
	pushed atomic.Int64
}

type figure struct {
	name  string
	value float64
	unit  string
}

// benchCase is one kind of request to one server.
type benchCase struct {
	name string
	// server is called for each turn. A fresh one is stopped after it.
	server func() *server
	fresh  bool
	next   func() exchange
	// beside, if set, is a second load that runs meanwhile.
	beside func() exchange
	// counted has the server's records counted, since a submission's answer does not show what was stored.
	counted bool
	samples []sample
	peak    float64
}

func (c *benchCase) turn() {
	s := c.server()
	if c.fresh {
		defer s.stop()
	}
	must(runLoad(s.address, connections, warmUp, c.next))
	before := 0
	if c.counted {
		before = s.countRecords()
	}
	var background errgroup.Group
	background.Go(func() error { return s.profile(c.name) })
	if c.beside != nil {
		background.Go(func() error {
			_, err := runLoad(s.address, connections, *length, c.beside)
			return err
		})
	}
	result, err := runLoad(s.address, connections, *length, c.next)
	if err := errors.Join(err, background.Wait()); err != nil {
		panic(fmt.Errorf("%s: %w", c.name, err))
	}
	if c.counted && s.countRecords()-before != result.answers {
		panic(fmt.Errorf("%s: %d were accepted, and %d stored", c.name, result.answers, s.countRecords()-before))
	}
	c.samples = append(c.samples, result)
	c.peak = max(c.peak, s.memory("VmHWM"))
}

func (b *bench) add(c benchCase) {
	if b.wanted(c.name) || c.name == "bare" {
		b.cases = append(b.cases, &c)
	}
}

func (b *bench) wantsAny(names ...string) bool { return slices.ContainsFunc(names, b.wanted) }

func (b *bench) figure(name string, value float64, unit string) {
	b.figures = append(b.figures, figure{name: name, value: value, unit: unit})
}

// build is a binary to measure. label ends the names of its cases, figures and files.
type build struct{ binary, label string }

// builds are this one and, if there is one, the released.
func (b *bench) builds() []build {
	if b.released == "" {
		return []build{{binary: b.binary}}
	}
	return []build{{binary: b.binary}, {binary: b.released, label: ", released"}}
}

func (v build) database(name string) string {
	return "file:" + name + strings.TrimPrefix(v.label, ", ") + ".db"
}

func always[T any](value T) func() T { return func() T { return value } }

// newRecord gives the number and the form of a record that no server has.
func (b *bench) newRecord() (int, string) {
	i := *largest + int(b.pushed.Add(1))
	return i, newSignup(i, false).as(asForm)
}

func (b *bench) prepare() {
	b.write("site/page.html", staticPage)
	b.add(benchCase{name: "bare", server: always(b.bare()), next: always(exchange{get("/"), "ok"})})
	b.prepareSites() // while nothing else is at work
	for _, v := range b.builds() {
		b.prepareEmptyForms(v)
	}
	for _, v := range b.builds() {
		b.prepareSubmissions(v)
	}
	b.prepareRecords()
	b.preparePostgres()
	b.prepareSite()
}
