package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// prose is 10 KB that compresses about as a real page does.
func prose(seed int) string {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var page strings.Builder
	for page.Len() < 10_000 {
		fmt.Fprintf(&page, "<p>word%d and word%d</p>\n", random.IntN(500), random.IntN(500))
	}
	return page.String()
}

// prepareDeployedPage serves the site from a deploy: plainly, and over HTTPS with gzip beside nginx and Caddy.
func (b *bench) prepareDeployedPage() {
	const secure = "over HTTPS with gzip, "
	if !b.wantsAny("deployed page", "deployed page with a form", secure+"vvv") {
		return
	}
	b.write("site/prose.html", prose(0))
	v := installation{binary: b.binary, database: "file:deployed.db"}
	b.run(v, "deploy", "site")
	plain := always(b.serve(v))
	b.add(benchCase{name: "deployed page", server: plain, next: always(exchange{get("/page.html"), "static"})})
	b.add(benchCase{name: "deployed page with a form", server: plain, next: always(exchange{get("/form.html"), "form-name"})})
	if !b.wanted(secure + "vvv") {
		return
	}
	borrowed := httptest.NewTLSServer(nil)
	borrowed.Close()
	pair := borrowed.TLS.Certificates[0]
	cert := b.write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})))
	key := b.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})))
	add := func(name string, start func(address string) *exec.Cmd) {
		address := freeAddress()
		s := b.start(address, start(address))
		s.address = overTLS + address
		request := strings.Replace(get("/prose.html"), "\r\n", "\r\nAccept-Encoding: gzip\r\n", 1)
		b.add(benchCase{name: secure + name, server: always(s), next: always(exchange{request, "\x1f\x8b"})})
	}
	add("vvv", func(address string) *exec.Cmd {
		return b.command(append(v.env(), "APP_SERVER_PORT="+address, "APP_SERVER_TLS_CERT_FILE="+cert, "APP_SERVER_TLS_KEY_FILE="+key), b.binary, "serve")
	})
	add("nginx", func(address string) *exec.Cmd {
		return b.command(nil, "nginx", "-e", "stderr", "-p", b.dir, "-c", b.write("secure.conf", fmt.Sprintf(
			`daemon off; pid secure.pid; worker_processes auto; events {}
			http { access_log off; keepalive_requests 100000000; root site; gzip on; types { text/html html; }
				client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
				server { listen %s ssl; ssl_certificate %s; ssl_certificate_key %s; } }`, address, cert, key)))
	})
	add("Caddy", func(address string) *exec.Cmd {
		_, port, _ := net.SplitHostPort(address)
		return b.command(nil, "caddy", "run", "--adapter", "caddyfile", "--config", b.write("secure.caddy", fmt.Sprintf(
			"{\nadmin off\nauto_https off\nocsp_stapling off\n}\nhttps://:%s {\nbind 127.0.0.1\ntls %s %s\nencode gzip\nroot * site\nfile_server\n}\n", port, cert, key)))
	})
}

// measureSecondDeploy changes one page of many, each in its own folder, and takes turns with rsync.
func (b *bench) measureSecondDeploy() {
	page := func(i, version int) {
		b.write(fmt.Sprintf("dist/posts/%d/post-number-%d/index.html", i%100, i), prose(i)+fmt.Sprint(version))
	}
	for i := range *largest / 100 {
		page(i, 0)
	}
	b.write("dist/index.html", formHTML("contact"))
	s := b.serve(installation{binary: b.binary, database: "file:deploys.db"})
	defer s.stop()
	timed := func(line ...string) float64 {
		began := time.Now()
		check(b.command([]string{"VVV_TOKEN=" + token}, line...).Run())
		return time.Since(began).Seconds()
	}
	deploy := func(address string) float64 { return timed(b.binary, "deploy", "dist", "--to", "http://"+address) }
	rsync := func() float64 { return timed("rsync", "-ac", "dist/", "copy/") }
	b.figure("first deploy", deploy(s.address), "s")
	b.figure("first deploy, rsync", rsync(), "s")
	syscall.Sync()

	var ours, theirs []float64
	for version := 1; version <= *rounds; version++ {
		page(0, version)
		ours, theirs = append(ours, deploy(s.address)), append(theirs, rsync())
		var served strings.Builder
		if s.do(&served, "GET", "/posts/0/post-number-0/", ""); served.String() != prose(0)+fmt.Sprint(version) {
			panic("the deploy is not live")
		}
	}
	b.figure("second deploy", median(ours), "s")
	b.figure("second deploy, rsync", median(theirs), "s")
	page(0, -1)
	b.figure("second deploy, sent", float64(bytesSent(s.address, func(address string) { deploy(address) }))/1e6, "MB")
	b.figure("second deploy, the server's peak memory", s.memory("VmHWM"), "MB")
}

// bytesSent counts what reaches a server through the address that send is given.
func bytesSent(target string, send func(address string)) int64 {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	var sent atomic.Int64
	var relays sync.WaitGroup
	relays.Go(func() {
		for from, err := listener.Accept(); err == nil; from, err = listener.Accept() {
			to := must(net.Dial("tcp", target))
			go func() { _, _ = io.Copy(from, to) }()
			relays.Go(func() {
				n, _ := io.Copy(to, from)
				sent.Add(n)
				_ = to.Close()
			})
		}
	})
	send(listener.Addr().String())
	check(listener.Close())
	relays.Wait()
	return sent.Load()
}
