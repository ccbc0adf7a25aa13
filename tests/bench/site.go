package main

import (
	"io"
	"os"
	"strings"
	"time"
)

var staticPage = strings.Repeat("<p>static</p>\n", 10_000/14)

// prepareSite adds the pages and the gateway, beside nginx and Caddy.
func (b *bench) prepareSite() {
	b.write("site/form.html", formHTML("contact")+staticPage[len(formHTML("contact")):])
	b.write("site/via/data.txt", strings.Repeat("upstream\n", 1000/9))
	var nginx, caddy *server
	var upstream string
	if b.wantsAny("static, nginx", "static, Caddy", "gateway, nginx", "gateway, Caddy", "gateway, vvv", "relay") {
		nginx, upstream = b.nginx()
		caddy = b.caddy(upstream)
	}
	idle := b.serve(installation{binary: b.binary, database: "file:idle.db"})
	time.Sleep(time.Second)
	b.figure("memory, idle", idle.memory("VmRSS"), "MB")

	static := always(exchange{get("/page.html"), "static"})
	proxied := always(exchange{get("/via/data.txt"), "upstream"})
	call := "VICI=" + token + "&VENI_METHOD=GET&VENI_URI=http://" + upstream
	b.add(benchCase{name: "static, nginx", server: always(nginx), next: static})
	b.add(benchCase{name: "static, Caddy", server: always(caddy), next: static})
	b.add(benchCase{name: "static, vvv", server: always(idle), next: static})
	if b.released != "" {
		released := b.serve(installation{binary: b.released, database: "file:idle-released.db"})
		b.add(benchCase{name: "static, vvv, released", server: always(released), next: static})
	}
	b.add(benchCase{name: "static with a form, vvv", server: always(idle), next: always(exchange{get("/form.html"), "form-name"})})
	b.add(benchCase{name: "gateway, nginx", server: always(nginx), next: proxied})
	b.add(benchCase{name: "gateway, Caddy", server: always(caddy), next: proxied})
	b.add(benchCase{name: "gateway, vvv", server: always(idle), next: always(exchange{post("/", "", call+"/via/data.txt"), "upstream"})})
	b.prepareDeployedPage()
	if b.wanted("second deploy") {
		b.afterwards = append(b.afterwards, b.measureSecondDeploy)
	}
	if b.wanted("relay") {
		b.afterwards = append(b.afterwards, func() {
			check(os.Truncate(b.write("site/big.bin", ""), 1e9))
			before := idle.memory("VmHWM")
			idle.do(io.Discard, "POST", "/", call+"/big.bin")
			b.figure("memory, growth while 1 GB is relayed", idle.memory("VmHWM")-before, "MB")
		})
	}
}
