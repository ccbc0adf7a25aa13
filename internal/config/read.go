package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Defaults is the configuration with nothing set.
func Defaults() Config {
	c, err := parse(nil)
	if err != nil {
		panic(err)
	}
	return c
}

// Read takes settings from environ, then from dir's .env. Paths are relative to dir.
func Read(dir string, environ []string) (Config, error) {
	values, warnings, err := readDotEnv(filepath.Join(dir, ".env"))
	if err != nil {
		return Config{}, err
	}
	for _, entry := range environ {
		name, value, _ := strings.Cut(entry, "=")
		if value == "" {
			continue
		}
		// The token is one setting with two spellings, and the environment's wins.
		switch {
		case name == "VICI" && !isSet(environ, "VICI_FILE"):
			delete(values, "VICI_FILE")
		case name == "VICI_FILE" && !isSet(environ, "VICI"):
			delete(values, "VICI")
		}
		values[name] = value
	}
	c, err := build(dir, values, warnings)
	if err != nil {
		return c, err
	}
	c.followDomains(values)
	c.PublicURL = cmp.Or(c.PublicURL, c.derivePublicURL())
	return c, errors.Join(c.readToken(), c.check())
}

// build gives what the settings say, with their paths relative to dir.
func build(dir string, values map[string]string, warnings []string) (Config, error) {
	c, err := parse(values)
	c.Warnings = slices.Concat(warnings, c.Mail.warnings())
	c.Site.Project = cmp.Or(dir, ".")
	c.S3.followAliases(values)
	c.Site.Deploys = cmp.Or(c.Site.Deploys, c.Database.DeploysBeside())
	for _, path := range []*string{
		&c.TokenFile, &c.Site.Dir, &c.Database.Path, &c.Server.CertFile, &c.Server.KeyFile, &c.Backup.To.Folder,
		&c.Site.Deploys,
	} {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
	return c, err
}

func isSet(environ []string, name string) bool {
	return slices.ContainsFunc(environ, func(entry string) bool {
		return strings.HasPrefix(entry, name+"=") && entry != name+"="
	})
}

func parse(values map[string]string) (Config, error) {
	c := Config{Gateway: Gateway{Secrets: map[string]string{}}, values: values}
	var errs []error
	for _, s := range c.Settings() {
		value := strings.TrimSpace(values[s.Name])
		if value == "" {
			value = s.Default
		}
		if value == "" {
			continue
		}
		if err := s.set(value); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", s.Name, err))
		}
	}
	for name, value := range values {
		if secret, ok := strings.CutPrefix(name, SecretPrefix); ok {
			c.Gateway.Secrets[secret] = value
		}
	}
	return c, errors.Join(errs...)
}

func (c *Config) readToken() error {
	if c.TokenFile == "" {
		return nil
	}
	if c.Token != "" {
		return errors.New("VICI and VICI_FILE are both set: keep one")
	}
	text, err := readText(c.TokenFile)
	if err != nil {
		return fmt.Errorf("VICI_FILE: %w", err)
	}
	c.Token = strings.TrimSpace(text)
	return nil
}
