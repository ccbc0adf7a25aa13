package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/vvv-forms/vvv/internal/config"
	vvvhttp "github.com/vvv-forms/vvv/internal/http"
	"github.com/vvv-forms/vvv/internal/http/routes"
)

type healthCmd struct {
	Port string `help:"Where the server listens, if it was started with --port."`
}

const healthTimeout = 5 * time.Second

func (h healthCmd) Run(ctx context.Context, p Process) error {
	if h.Port != "" {
		p.Environ = append(slices.Clip(p.Environ), "APP_SERVER_PORT="+h.Port)
	}
	c, err := p.config()
	if err != nil {
		return err
	}
	if err := askServer(ctx, c); err != nil {
		return err
	}
	return p.printResult("ok")
}

var errNotStoring = errors.New("forms cannot be stored. vvv doctor, or else the server's log, says why")

func askServer(ctx context.Context, c config.Config) (err error) {
	url := "http://" + vvvhttp.LocalAddress(c.Server.Addr) + routes.Health + "?writes"
	host := ""
	if c.Name != "" {
		host = c.Name + config.LocalSuffix
	}
	if c.Server.HasHTTPS() {
		url = "https" + strings.TrimPrefix(url, "http")
	}
	if len(c.Server.Domains) == 0 {
		err = askHealth(ctx, url, "", host)
	}
	for _, domain := range c.Server.Domains { // one that has a certificate is enough
		if err = askHealth(ctx, url, domain, host); err == nil || errors.Is(err, errNotStoring) {
			break
		}
		err = fmt.Errorf("%w; if no domain has a certificate, vvv doctor says why", err)
	}
	return err
}

func askHealth(ctx context.Context, url, domain, host string) error {
	// It asks this machine and sends no secret, so the certificate's name need not fit.
	settings := &tls.Config{InsecureSkipVerify: true, ServerName: domain}
	transport := &http.Transport{TLSClientConfig: settings, DisableKeepAlives: true}
	client := http.Client{Timeout: healthTimeout, Transport: transport}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	request.Host = host
	answer, err := client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode == http.StatusServiceUnavailable {
		return fmt.Errorf("%s answered %s: %w", url, answer.Status, errNotStoring)
	}
	if answer.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", url, answer.Status)
	}
	return nil
}
