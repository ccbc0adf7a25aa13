version: "2"
linters:
  enable: [bodyclose, depguard, errorlint, gocritic, lll, misspell, nolintlint, revive, rowserrcheck, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      # A deferred Close of something only read has nothing to report.
      exclude-functions: [(io.Closer).Close, (*database/sql.Rows).Close, (*database/sql.Conn).Close]
    lll: {line-length: 120, tab-width: 4}
    staticcheck:
      checks: [all, -ST1000, -ST1001] # revive checks comments; tests dot-import their harness
    depguard:
      # A request goes one way: handler, service, repository, sqlc.
      rules:
        http:
          files: ["**/internal/http/**", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/db, desc: handlers hold no SQL}
            - {pkg: database/sql, desc: handlers hold no SQL}
            - {pkg: github.com/vvv-forms/vvv/internal/domain, desc: handlers know services through interfaces}
        domain:
          files: ["**/internal/domain/**", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/http, desc: services know no inbound HTTP}
            - {pkg: github.com/vvv-forms/vvv/internal/domain, desc: domains meet only through interfaces}
          allow: # a library lives inside the one domain that uses it
            - github.com/vvv-forms/vvv/internal/domain/backup/backupstore
            - github.com/vvv-forms/vvv/internal/domain/match/matchindex
            - github.com/vvv-forms/vvv/internal/domain/spam/classifier
            - github.com/vvv-forms/vvv/internal/domain/transfer/tablefile
          list-mode: lax
        services:
          files: ["**/internal/domain/**", "!**/*repository.go", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/db, desc: only repositories touch the database}
        db-and-interfaces:
          files: ["**/internal/interfaces/**", "**/internal/db/**", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/http, desc: nothing here looks up}
            - {pkg: github.com/vvv-forms/vvv/internal/domain, desc: nothing here looks up}
        interfaces:
          files: ["**/internal/interfaces/**"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/db, desc: a contract holds no SQL}
        db:
          files: ["**/internal/db/**", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/interfaces, desc: repositories turn rows into the domain's types}
        # A new package is a value or a library unless it is listed here.
        values-and-libraries:
          files: ["**/internal/**", "!**/internal/{app,cli,http,domain,db,interfaces}/**", "!$test"]
          deny:
            - {pkg: github.com/vvv-forms/vvv/internal/http, desc: nothing here looks up}
            - {pkg: github.com/vvv-forms/vvv/internal/domain, desc: nothing here looks up}
            - {pkg: github.com/vvv-forms/vvv/internal/db, desc: nothing here looks up}
            - {pkg: github.com/vvv-forms/vvv/internal/interfaces, desc: nothing here looks up}
  exclusions:
    rules:
      - {linters: [errcheck], source: '^\s*defer .*\.Close\(\)'}
      - {linters: [lll], path: '^tests/|_test\.go$'} # a table's case reads best on one line
      - {linters: [lll], source: 'help:"'} # a struct tag cannot be split
      - {linters: [revive], path: ^tests/, text: dot-imports}
formatters:
  enable: [goimports]
  settings:
    goimports:
      local-prefixes: [github.com/vvv-forms/vvv]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
