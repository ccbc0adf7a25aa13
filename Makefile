.DEFAULT_GOAL := help
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
STAMP   := -X github.com/vvv-forms/vvv/internal/cli.release=$(VERSION)
BUILD   := -trimpath -ldflags '$(STAMP)'
# Pinned here and not in go.mod, so that building and testing never download them.
SQLC    := go run github.com/sqlc-dev/sqlc/cmd/sqlc@v1.31.1
LINT    := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
# Most tests spend their time waiting, so more run at once than there are cores.
TESTS   := -timeout 30m -parallel 4 $(TESTFLAGS)
# The commit of the last release.
RELEASED := 8ce3e10
export CGO_ENABLED := 1

.PHONY: help dev build install dist test pictures bench kills siege lint generate generate-mocks db-migrate

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-15s %s\n", $$1, $$2 }' Makefile

dev: build ## Set up whatever is missing, and serve on loopback
	@bin/vvv init
	@exec bin/vvv serve

build: ## Build bin/vvv
	go build $(BUILD) -o bin/vvv ./cmd/vvv

install: ## Install vvv into Go's bin folder
	go install $(BUILD) ./cmd/vvv

dist: ## Pack a binary (static on Linux), its licences and the manual into dist/
	VERSION='$(VERSION)' STAMP='$(STAMP)' scripts/dist

test: ## Run the tests; TESTFLAGS=-race adds flags
	go test $(TESTS) ./...
ifdef VVV_TEST_POSTGRES
	VVV_TEST_ENGINE=postgres go test $(TESTS) ./internal/domain/... ./tests/integration
else
	@echo "Skipped the tests on PostgreSQL: VVV_TEST_POSTGRES is not set (see docs/architecture.md)."
endif
	@command -v $${CHROMIUM:-chromium} >/dev/null || echo "Skipped the browser tests: there is no chromium (or set CHROMIUM)."
	@test -d "$$VVV_TEST_NODE_MODULES" || echo "Skipped the tests with axe-core, jQuery, htmx 2, Eleventy and Astro: VVV_TEST_NODE_MODULES is not set."

pictures: ## Follow the guides in Chromium, and take the manual's pictures again
	VVV_TEST_REQUIRE_ALL=1 go test ./tests/browser -count=1 -run TestGuide -pictures

bench: build bin/vvv-$(RELEASED) ## Measure beside nginx, Caddy and the last release; BENCHFLAGS=-h lists the options
	go run ./tests/bench -vvv bin/vvv -released bin/vvv-$(RELEASED) $(BENCHFLAGS)

bin/vvv-$(RELEASED):
	@git cat-file -e $(RELEASED) || { echo "The benchmark builds commit $(RELEASED), so it needs a full git clone."; exit 1; }
	source=$$(mktemp -d) && git archive $(RELEASED) | tar x -C "$$source" && \
		go build -C "$$source" -trimpath -o '$(CURDIR)/$@' ./cmd/vvv && rm -r "$$source"

kills: ## Kill the server 1,000 times under load, and check all that it acknowledged
	go test ./tests/integration -v -timeout 2h -run 'TestKillsLoseAndAlterNothing|TestAKilledImportIsFinished|TestAKilledDeploy' -kills 1000

siege: build ## Send the worst that strangers can for ten minutes; SIEGEFLAGS=-h lists the options
	go run ./tests/siege -vvv bin/vvv $(SIEGEFLAGS)

lint: ## Run go vet and golangci-lint
	go vet ./...
	$(LINT) run ./...

generate: ## Regenerate the queries, pages and mocks
	$(SQLC) generate
	go tool templ fmt internal
	go tool templ generate -path internal
	$(MAKE) generate-mocks

generate-mocks: ## Regenerate the mocks alone
	go tool mockery

db-migrate: build ## Bring the database's schema up to date
	bin/vvv db migrate
