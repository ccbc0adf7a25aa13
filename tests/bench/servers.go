package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const token = "the-benchmarks-token-0123456789"

// server is a process on loopback.
type server struct {
	address string
	// profiler is vvv's address for profiles.
	profiler string
	cmd      *exec.Cmd
	started  time.Time
}

// rig is a scratch folder, and the servers started in it. Its methods panic
// with an error, which main reports once they are all stopped.
type rig struct {
	ctx     context.Context
	dir     string
	servers []*server
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (r *rig) write(name, content string) string {
	path := filepath.Join(r.dir, name)
	check(os.MkdirAll(filepath.Dir(path), 0o755))
	check(os.WriteFile(path, []byte(content), 0o644))
	return path
}

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

// command logs to a file, as a server in production would.
func (r *rig) command(env []string, line ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.ctx, line[0], line[1:]...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.Dir, cmd.Env = r.dir, append([]string{"HOME=" + r.dir}, env...)
	cmd.Stderr = must(os.CreateTemp(r.dir, "*.log"))
	return cmd
}

func (r *rig) start(address string, cmd *exec.Cmd) *server {
	s := &server{address: address, cmd: cmd, started: time.Now()}
	check(cmd.Start())
	r.servers = append(r.servers, s)
	for time.Since(s.started) < 20*time.Second {
		if conn, err := net.Dial("tcp", address); err == nil {
			check(conn.Close())
			return s
		}
		time.Sleep(2 * time.Millisecond)
	}
	panic(fmt.Errorf("%s did not start: %s", cmd.Path, must(os.ReadFile(cmd.Stderr.(*os.File).Name()))))
}

func (s *server) stop() {
	_ = s.cmd.Process.Signal(syscall.SIGTERM)
	_ = s.cmd.Wait()
}

// memory reads VmRSS or its peak, VmHWM, in megabytes. It is 0 where there is no /proc.
func (s *server) memory(kind string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	if found := regexp.MustCompile(kind + `:\s+(\d+)`).FindSubmatch(status); found != nil {
		return must(strconv.ParseFloat(string(found[1]), 64)) * 1024 / 1e6
	}
	return 0
}

// do sends one request, and copies an answer below 400 to out.
func (s *server) do(out io.Writer, method, path, body string, headers ...string) http.Header {
	req := must(http.NewRequest(method, "http://"+s.address+path, strings.NewReader(body)))
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	req.Host = cmp.Or(req.Header.Get("Host"), req.Host)
	resp := must((&http.Transport{DisableKeepAlives: true, DisableCompression: true}).RoundTrip(req)) //nolint:bodyclose // it is, below
	defer resp.Body.Close()
	if resp.StatusCode >= http.StatusBadRequest {
		panic(fmt.Errorf("%s: %s: %s", path, resp.Status, must(io.ReadAll(resp.Body))))
	}
	must(io.Copy(out, resp.Body))
	return resp.Header
}

func (r *rig) bare() *server {
	address := freeAddress()
	return r.start(address, r.command(nil, must(os.Executable()), "-bare", address))
}

// installation is a vvv's binary, database and site. The default site is "site".
type installation struct{ binary, database, site string }

func (v installation) env() []string {
	return []string{"VICI=" + token, "VENI=" + cmp.Or(v.site, "site"), "VENI_ALLOW=127.0.0.1", "APP_DATABASE_URL=" + v.database}
}

func (r *rig) serve(v installation) *server {
	address, profiler := freeAddress(), freeAddress()
	s := r.start(address, r.command(append(v.env(), "APP_SERVER_PORT="+address, "APP_SERVER_PPROF_ADDR="+profiler), v.binary, "serve"))
	s.profiler = profiler
	return s
}

// profile writes a profile of the next turn, if that was asked for.
func (s *server) profile(name string) error {
	if *profiles == "" || s.profiler == "" {
		return nil
	}
	answer, err := http.Get(fmt.Sprintf("http://%s/debug/pprof/profile?seconds=%.0f", s.profiler, length.Seconds()))
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	content, err := io.ReadAll(answer.Body)
	return errors.Join(err, os.WriteFile(filepath.Join(*profiles, name+".pprof"), content, 0o600))
}

func (r *rig) run(v installation, args ...string) {
	cmd := r.command(v.env(), append([]string{v.binary}, args...)...)
	if err := cmd.Run(); err != nil {
		panic(fmt.Errorf("vvv %s: %w: %s", args[0], err, must(os.ReadFile(cmd.Stderr.(*os.File).Name()))))
	}
}

// countRecords counts the good ones of all collections.
func (s *server) countRecords() (n int) {
	var answer strings.Builder
	var list struct{ Collections []struct{ Records int } }
	s.do(&answer, "GET", "/_vvv/api/collections", "", "Authorization", "Bearer "+token)
	check(json.Unmarshal([]byte(answer.String()), &list))
	for _, c := range list.Collections {
		n += c.Records
	}
	return n
}

// nginx serves the site, and proxies /via/ to its own second port, which is also vvv's and Caddy's upstream.
func (r *rig) nginx() (s *server, upstream string) {
	address, upstream := freeAddress(), freeAddress()
	config := r.write("nginx.conf", fmt.Sprintf(`daemon off; pid nginx.pid; worker_processes auto; events {}
		http { access_log off; sendfile on; keepalive_requests 100000000; root site;
			client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
			upstream up { server %[2]s; keepalive 128; keepalive_requests 100000000; }
			server { listen %[2]s; }
			server { listen %[1]s; location /via/ { proxy_pass http://up; proxy_http_version 1.1; proxy_set_header Connection ""; } } }`, address, upstream))
	return r.start(address, r.command(nil, "nginx", "-e", "stderr", "-p", r.dir, "-c", config)), upstream
}

func (r *rig) caddy(upstream string) *server {
	address := freeAddress()
	_, port, _ := net.SplitHostPort(address)
	config := r.write("Caddyfile", fmt.Sprintf("{\nadmin off\nauto_https off\n}\n:%s {\nbind 127.0.0.1\nreverse_proxy /via/* %s\nroot * site\nfile_server\n}\n", port, upstream))
	return r.start(address, r.command(nil, "caddy", "run", "--config", config))
}

// pocketBase has a collection, signups, that anyone may add to.
func (r *rig) pocketBase(binary string) *server {
	address, dir := freeAddress(), must(os.MkdirTemp(r.dir, "pb"))
	flags := []string{"--dir", filepath.Join(dir, "data"), "--publicDir", "site", "--automigrate=false"}
	check(r.command(nil, append([]string{binary, "superuser", "upsert", "bench@example.com", token}, flags...)...).Run())
	s := r.start(address, r.command(nil, append([]string{binary, "serve", "--http", address}, flags...)...))

	var answer strings.Builder
	var signIn struct{ Token string }
	s.do(&answer, "POST", "/api/collections/_superusers/auth-with-password", "identity=bench@example.com&password="+token)
	check(json.Unmarshal([]byte(answer.String()), &signIn))
	fields := regexp.MustCompile(`\w+`).ReplaceAllString("email,name,country,currency,plan,source,newsletter,message", `{"type":"text","name":"$0"}`)
	s.do(io.Discard, "POST", "/api/collections", `{"name":"signups","createRule":"","fields":[`+fields+`]}`, "Content-Type", "application/json", "Authorization", signIn.Token)
	return s
}
