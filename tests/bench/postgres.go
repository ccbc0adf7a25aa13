package main

import (
	"crypto/rand"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

func (b *bench) preparePostgres() {
	if *postgres == "" {
		return
	}
	direct := must(url.Parse(*postgres))
	near := dataset{installation: installation{binary: b.binary, database: b.newSchema(*direct)}, label: ", PostgreSQL", size: *largest / 10}
	b.load(near, append(near.pulls()[:3], benchCase{name: "PUSH", next: b.push()}))

	far := *direct
	far.Host = freeAddress()
	b.start(far.Host, b.command(nil, must(os.Executable()), "-delay", far.Host+","+direct.Host))
	for _, of := range b.builds() {
		if name := "submission, PostgreSQL 1 ms away" + of.label; b.wanted(name) {
			s := b.serve(b.withForms(of.binary, b.newSchema(far), 1, 1, 1))
			b.add(benchCase{name: name, counted: true, next: b.submitTo(1), server: always(s)})
		}
	}
}

// newSchema gives the URL of an empty one.
func (r *rig) newSchema(database url.URL) string {
	conn := must(pgx.Connect(r.ctx, database.String()))
	name := "bench_" + strings.ToLower(rand.Text())
	must(conn.Exec(r.ctx, "CREATE SCHEMA "+name))
	check(conn.Close(r.ctx))
	query := database.Query()
	query.Set("search_path", name)
	database.RawQuery = query.Encode()
	return database.String()
}

// relayWithDelay adds a millisecond to each round trip.
func relayWithDelay(address, target string) {
	listener := must(net.Listen("tcp", address))
	for {
		client := must(listener.Accept())
		server := must(net.Dial("tcp", target))
		go func() {
			_, _ = io.Copy(client, server)
			_ = client.Close()
		}()
		go func() {
			defer server.Close()
			buffer := make([]byte, 1<<20)
			for {
				n, err := client.Read(buffer)
				time.Sleep(time.Millisecond)
				if _, writeErr := server.Write(buffer[:n]); err != nil || writeErr != nil {
					return
				}
			}
		}()
	}
}
