package config

import "slices"

// Setting is one environment variable. A test holds .env.example and
// docs/settings.md to this list.
type Setting struct {
	Name, Default, Help string
	set                 func(string) error
}

// Settings lists every setting, bound to c.
func (c *Config) Settings() []Setting {
	return slices.Concat(c.mainSettings(), c.siteSettings(), c.httpsSettings(), c.backupSettings())
}

func (c *Config) mainSettings() []Setting {
	return []Setting{
		{
			Name: "VICI",
			Help: "The owner's token. Required to serve.",
			set:  bind(&c.Token, parseString),
		},
		{
			Name: "VICI_FILE",
			Help: "A file that contains the token, instead of VICI.",
			set:  bind(&c.TokenFile, parseString),
		},

		{
			Name: "VENI",
			Help: "The folder of the site. Required to serve.",
			set:  bind(&c.Site.Dir, parseString),
		},
		{
			Name:    "VENI_LISTING",
			Default: "false",
			Help:    "List a folder that has no index.html.",
			set:     bind(&c.Site.Listing, parseBool),
		},
		{
			Name: "VENI_ALLOW",
			Help: "Hosts, host:port pairs and CIDRs that may be called although they are not public.",
			set:  bind(&c.Gateway.Allow, listOf(parseString)),
		},
		{
			Name:    "VENI_ALLOW_ONLY",
			Default: "false",
			Help:    "Call only what VENI_ALLOW lists.",
			set:     bind(&c.Gateway.AllowOnly, parseBool),
		},
		{
			Name:    "VENI_TIMEOUT",
			Default: "30s",
			Help:    "How long a call waits for response headers.",
			set:     bind(&c.Gateway.Timeout, positive(parseDuration)),
		},

		{
			Name:    "APP_DATABASE_URL",
			Default: "file:data/vvv.db",
			Help:    "A SQLite file, or a postgres:// URL.",
			set:     bind(&c.Database, ParseDatabase),
		},
		{
			Name: "APP_DATABASE_SCHEMA",
			Help: "The site's schema in PostgreSQL. vvv site add writes it.",
			set:  bind(&c.Database.Schema, parseIdentifier),
		},
		{
			Name: "APP_DEPLOYS_DIR",
			Help: "Where deploys are kept. Unless set, that is beside the SQLite file, or data/vvv-deploys.",
			set:  bind(&c.Site.Deploys, parseString),
		},
		{
			Name: "APP_CONSOLE_HOST",
			Help: "Serve the console on this host name only, and the site on all others.",
			set:  bind(&c.ConsoleHost, parseHostName),
		},
		{
			Name: "APP_PUBLIC_URL",
			Help: "Where vvv is reached from outside, for links in mail and forms to copy. " +
				"Unset: the first of APP_SITE_DOMAINS or APP_SERVER_DOMAINS.",
			set: bind(&c.PublicURL, urlWithScheme("http", "https")),
		},
		{
			Name:    "APP_TIME_ZONE",
			Default: "UTC",
			Help:    "The zone of the times that vvv shows, and of a form's closing date, such as Europe/Berlin.",
			set:     bind(&c.TimeZone, ParseTimeZone),
		},

		{
			Name:    "APP_SERVER_PORT",
			Default: ":8080",
			Help:    "Where to listen: 8080, :8080 or host:port. With APP_SERVER_DOMAINS the default is 443.",
			set:     bind(&c.Server.Addr, listenAddress("")),
		},
		{
			Name:    "APP_SERVER_MAX_CONNECTIONS",
			Default: "2048",
			Help:    "The most open connections. Idle and stalled ones are closed to make room.",
			set:     bind(&c.Server.MaxConnections, positive(parseCount)),
		},
		{
			Name:    "APP_SERVER_READ_TIMEOUT",
			Default: "15s",
			Help:    "How long a request may stall while it arrives.",
			set:     bind(&c.Server.ReadTimeout, positive(parseDuration)),
		},
		{
			Name:    "APP_SERVER_WRITE_TIMEOUT",
			Default: "15s",
			Help:    "How long an answer may stall while it is sent.",
			set:     bind(&c.Server.WriteTimeout, positive(parseDuration)),
		},
		{
			Name:    "APP_SERVER_IDLE_TIMEOUT",
			Default: "60s",
			Help:    "How long an idle connection is kept.",
			set:     bind(&c.Server.IdleTimeout, positive(parseDuration)),
		},
		{
			Name:    "APP_SERVER_SHUTDOWN_TIMEOUT",
			Default: "30s",
			Help:    "How long vvv waits for running requests when it stops.",
			set:     bind(&c.Server.ShutdownTimeout, positive(parseDuration)),
		},
		{
			Name:    "APP_SERVER_ALLOW_HEAD",
			Default: "false",
			Help:    "Accept HEAD as well as GET and POST.",
			set:     bind(&c.Server.AllowHead, parseBool),
		},
		{
			Name: "APP_SERVER_TRUSTED_PROXIES",
			Help: "IP addresses and CIDRs whose forwarding headers, such as X-Forwarded-For, are trusted.",
			set:  bind(&c.Server.TrustedProxies, listOf(parseCIDR)),
		},
		{
			Name: "APP_SERVER_PPROF_ADDR",
			Help: "Serve Go's profiler here, with no token. A bare port is on loopback.",
			set:  bind(&c.Server.PprofAddr, listenAddress("127.0.0.1")),
		},

		{
			Name:    "APP_LIMITS_FORM_BYTES",
			Default: "1MiB",
			Help:    "The most bytes of names and values in a form.",
			set:     bind(&c.Limits.FormBytes, positive(parseSize)),
		},
		{
			Name:    "APP_LIMITS_FIELDS",
			Default: "1000",
			Help:    "The most fields in a form.",
			set:     bind(&c.Limits.Fields, positive(parseCount)),
		},
		{
			Name:    "APP_LIMITS_FILES",
			Default: "10",
			Help:    "The most files in a form.",
			set:     bind(&c.Limits.Files, parseCount),
		},
		{
			Name:    "APP_LIMITS_FILE_BYTES",
			Default: "25MiB",
			Help:    "The most bytes of files in a form.",
			set:     bind(&c.Limits.FileBytes, parseSize),
		},
		{
			Name:    "APP_LIMITS_SPOOL_BYTES",
			Default: "512MiB",
			Help:    "The most bytes of visitors' uploads in TMPDIR at once.",
			set:     bind(&c.Limits.SpoolBytes, positive(parseSize)),
		},
		{
			Name:    "APP_LIMITS_DEPLOY_BYTES",
			Default: "1GiB",
			Help:    "The most bytes in a deploy, unpacked.",
			set:     bind(&c.Limits.DeployBytes, positive(parseSize)),
		},

		{
			Name:    "APP_LOGGING_LEVEL",
			Default: "info",
			Help:    "debug, info, warn or error.",
			set:     bind(&c.Logging.Level, parseLevel),
		},
		{
			Name: "APP_LOGGING_FORMAT",
			Help: "text or json. Unset: text on a terminal, else json.",
			set:  bind(&c.Logging.Format, oneOf("text", "json")),
		},

		{
			Name:    "APP_MIDDLEWARE_TIMEOUT_REQUEST",
			Default: "60s",
			Help:    "The longest time from a request's arrival to the start of its answer. 0 is off.",
			set:     bind(&c.Load.Timeout, parseDuration),
		},
		{
			Name:    "APP_MIDDLEWARE_THROTTLE_LIMIT",
			Default: "100",
			Help:    "Requests worked on at once, for each of records, calls and the site. 0 is off.",
			set:     bind(&c.Load.Limit, parseCount),
		},
		{
			Name:    "APP_MIDDLEWARE_THROTTLE_BACKLOG_LIMIT",
			Default: "2000",
			Help:    "Requests that may wait for their turn. More get 503.",
			set:     bind(&c.Load.Backlog, parseCount),
		},
		{
			Name:    "APP_MIDDLEWARE_THROTTLE_BACKLOG_TIMEOUT",
			Default: "30s",
			Help:    "How long one may wait.",
			set:     bind(&c.Load.BacklogTimeout, parseDuration),
		},

		{
			Name:    "APP_MIDDLEWARE_CORS_ENABLED",
			Default: "false",
			Help:    "Let scripts on other sites read answers. A key's own origins need none of this.",
			set:     bind(&c.CORS.Enabled, parseBool),
		},
		{
			Name: "APP_MIDDLEWARE_CORS_ALLOWED_ORIGINS",
			Help: "Those sites' origins. Each may have one *.",
			set:  bind(&c.CORS.Origins, listOf(parseOriginPattern)),
		},
		{
			Name:    "APP_MIDDLEWARE_CORS_ALLOWED_METHODS",
			Default: "GET,POST",
			Help:    "The methods that they may use.",
			set:     bind(&c.CORS.Methods, listOf(parseString)),
		},
		{
			Name:    "APP_MIDDLEWARE_CORS_ALLOWED_HEADERS",
			Default: "*",
			Help:    "The request headers that they may send.",
			set:     bind(&c.CORS.Headers, listOf(parseString)),
		},
		{
			Name:    "APP_MIDDLEWARE_CORS_EXPOSED_HEADERS",
			Default: "Vidi-File,Vidi-Warning,X-Request-ID,Retry-After,HX-Redirect",
			Help:    "The response headers that they may read.",
			set:     bind(&c.CORS.Exposed, listOf(parseString)),
		},
		{
			Name:    "APP_MIDDLEWARE_CORS_ALLOW_CREDENTIALS",
			Default: "false",
			Help:    "Let them send cookies. Not with the origin *.",
			set:     bind(&c.CORS.Credentials, parseBool),
		},
		{
			Name:    "APP_MIDDLEWARE_CORS_MAX_AGE",
			Default: "300",
			Help:    "Seconds for which a browser may keep a preflight.",
			set:     bind(&c.CORS.MaxAge, parseCount),
		},

		{
			Name: "APP_CAPTCHA_TURNSTILE_SECRET",
			Help: "The secret key for forms with --captcha turnstile.",
			set:  bind(&c.Captchas.Turnstile.Secret, parseString),
		},
		{
			Name:    "APP_CAPTCHA_TURNSTILE_URL",
			Default: "https://challenges.cloudflare.com/turnstile/v0/siteverify",
			Help:    "Where Turnstile's tokens are verified.",
			set:     bind(&c.Captchas.Turnstile.URL, urlWithScheme("http", "https")),
		},
		{
			Name: "APP_CAPTCHA_HCAPTCHA_SECRET",
			Help: "The secret key for forms with --captcha hcaptcha.",
			set:  bind(&c.Captchas.HCaptcha.Secret, parseString),
		},
		{
			Name:    "APP_CAPTCHA_HCAPTCHA_URL",
			Default: "https://api.hcaptcha.com/siteverify",
			Help:    "Where hCaptcha's tokens are verified.",
			set:     bind(&c.Captchas.HCaptcha.URL, urlWithScheme("http", "https")),
		},
		{
			Name: "APP_CAPTCHA_RECAPTCHA_SECRET",
			Help: "The secret key for forms with --captcha recaptcha.",
			set:  bind(&c.Captchas.ReCAPTCHA.Secret, parseString),
		},
		{
			Name:    "APP_CAPTCHA_RECAPTCHA_URL",
			Default: "https://www.google.com/recaptcha/api/siteverify",
			Help:    "Where reCAPTCHA's tokens are verified.",
			set:     bind(&c.Captchas.ReCAPTCHA.URL, urlWithScheme("http", "https")),
		},

		{
			Name: "APP_OIDC_ISSUER",
			Help: "An OpenID Connect provider that people may sign in with, such as https://accounts.google.com.",
			set:  bind(&c.OIDC.Issuer, parseIssuer),
		},
		{
			Name: "APP_OIDC_CLIENT_ID",
			Help: "The client ID that the provider gave vvv.",
			set:  bind(&c.OIDC.ClientID, parseString),
		},
		{
			Name: "APP_OIDC_CLIENT_SECRET",
			Help: "The client secret that goes with it.",
			set:  bind(&c.OIDC.ClientSecret, parseString),
		},

		{
			Name: "APP_SMTP_URL",
			Help: "smtp://user:password@host:587 for STARTTLS, or smtps://…:465 for implicit TLS.",
			set:  bind(&c.Mail.URL, parseSMTPURL),
		},
		{
			Name: "APP_SMTP_FROM",
			Help: "The email address that mail comes from.",
			set:  bind(&c.Mail.From, parseEmailAddress),
		},
		{
			Name: "APP_OWNER_EMAIL",
			Help: "Where a form with no mail notification of its own mails its submissions. Needs APP_SMTP_URL.",
			set:  bind(&c.OwnerEmail, parseEmailAddress),
		},
	}
}
