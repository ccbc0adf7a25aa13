package main

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http/httputil"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	connections = 64
	// overTLS starts the address of a server with HTTPS.
	overTLS = "https://"
	// warmUp is load before each turn, which is not measured.
	warmUp = 200 * time.Millisecond
)

// exchange is a raw request, and text that its answer must hold.
type exchange struct{ request, want string }

func get(path string) string {
	return "GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n"
}

func post(path, headers, body string) string {
	return "POST " + path + " HTTP/1.1\r\nHost: localhost\r\n" + headers +
		"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: " + strconv.Itoa(len(body)) + "\r\n\r\n" + body
}

// sample is one turn of load.
type sample struct {
	answers  int
	rate     float64
	p50, p99 time.Duration
}

// runLoad keeps each connection busy for a time. One wrong answer spoils the
// turn. net/http's client would take more of the shared cores than a server does.
func runLoad(address string, conns int, length time.Duration, next func() exchange) (sample, error) {
	latencies, errs := make([][]time.Duration, conns), make([]error, conns)
	start := time.Now()
	var clients sync.WaitGroup
	for i := range conns {
		clients.Go(func() { latencies[i], errs[i] = runClient(address, start.Add(length), next) })
	}
	clients.Wait()
	elapsed, all := time.Since(start), slices.Concat(latencies...)
	if at := slices.IndexFunc(errs, func(err error) bool { return err != nil }); at >= 0 {
		return sample{}, errs[at]
	}
	slices.Sort(all)
	return sample{answers: len(all), rate: float64(len(all)) / elapsed.Seconds(), p50: all[len(all)/2], p99: all[len(all)*99/100]}, nil
}

func runClient(address string, end time.Time, next func() exchange) (latencies []time.Duration, err error) {
	address, isSecure := strings.CutPrefix(address, overTLS)
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	if isSecure {
		conn = tls.Client(conn, &tls.Config{InsecureSkipVerify: true, ServerName: "example.com"})
	}
	defer conn.Close()
	_ = conn.SetDeadline(end.Add(time.Minute))
	in := bufio.NewReaderSize(conn, 32<<10)
	var body bytes.Buffer
	for more := true; more; {
		e := next()
		sent := time.Now()
		if _, err := io.WriteString(conn, e.request); err != nil {
			return nil, err
		}
		if err := readAnswer(in, &body); err != nil {
			return nil, err
		}
		now := time.Now()
		if !bytes.Contains(body.Bytes(), []byte(e.want)) {
			return nil, fmt.Errorf("the answer lacks %q: %.300s", e.want, body.Bytes())
		}
		latencies, more = append(latencies, now.Sub(sent)), now.Before(end)
	}
	return latencies, nil
}

func readAnswer(in *bufio.Reader, body *bytes.Buffer) error {
	line, err := in.ReadSlice('\n')
	if err == nil && !bytes.HasPrefix(line, []byte("HTTP/1.1 200")) {
		err = errors.New(string(bytes.TrimSpace(line)))
	}
	length := int64(-1)
	for err == nil && len(line) > len("\r\n") {
		line, err = in.ReadSlice('\n')
		if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, err = strconv.ParseInt(string(bytes.TrimSpace(value)), 10, 64)
		}
	}
	if body.Reset(); err != nil {
		return err
	}
	if length >= 0 {
		_, err = io.CopyN(body, in, length)
	} else if _, err = body.ReadFrom(httputil.NewChunkedReader(in)); err == nil {
		_, err = in.ReadSlice('\n')
	}
	return err
}
