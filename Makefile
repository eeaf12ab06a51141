GO         ?= go
VERSION    ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PREFIX     ?= /usr/local
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc
ARCHES     ?= armv7 arm64 amd64 mipsel
DIST       ?= dist
FUZZTIME   ?= 30s
MUTATE     ?= demux internal/timeline firmware daemon

TAGS          := packaged,compat,screen
GO_LDFLAGS    := -s -w -X example.com/aspectd/internal/cli.version=$(VERSION)
NFPM          := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GREMLINS      := github.com/go-gremlins/gremlins/cmd/gremlins@v0.6.0
APIDIFF       := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5

ON_THE_BOX = $(shell $(GO) list -deps -f '{{if and .Module .Module.Main}}{{.ImportPath}}{{end}}' ./cmd/aspectd)

# For the scripts.
export GO GO_LDFLAGS NFPM APIDIFF GREMLINS VERSION PREFIX SYSCONFDIR DESTDIR ARCHES DIST FUZZTIME

.PHONY: build demo install uninstall dist test test-race test-compat test-screen test-dist test-kodi test-arm test-arm-guest test-arm-units test-mips fuzz mutate bench lint clean help

build: ## Build bin/aspectd and bin/aspectctl
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(GO_LDFLAGS)' -o bin/ ./cmd/...

demo: build ## Run the firmware on the simulated board over the bundled stream
	bin/aspectctl sim testdata/demo.ts

install: ## Install under DESTDIR and PREFIX, keeping any configuration
	packaging/install.sh install

uninstall: ## Remove all but the configuration and the viewer's settings
	packaging/install.sh uninstall

dist: ## Make a .deb, an .ipk, a tarball and Kodi's add-on in dist/ for each of ARCHES
	packaging/dist.sh

test: ## Run the tests; those that need an outside program or recording skip without it
	$(GO) test -json -timeout 30m ./... | $(GO) run ./internal/test/tally

test-race: ## Run the tests under the race detector, which needs a C compiler
	$(GO) test -race -timeout 30m $(filter-out %/lab/conform,$(shell $(GO) list ./...))
	$(GO) test -race -short -timeout 30m ./internal/lab/conform # the long tests only run more cases

test-compat: ## Check that the released API, flags, records and files still work
	$(GO) test -tags compat -count 1 ./internal/test/compat

test-screen: ## Judge mpv's own pixels under Xvfb
	$(GO) test -tags screen -count 1 -timeout 30m -run '^TestScreen' ./internal/lab/command

test-dist: dist ## Unpack each package in a scratch root and run it
	$(GO) test -tags packaged -count 1 -timeout 30m -v ./packaging

test-kodi: dist ## Install the add-on in Kodi under Xvfb, and judge its pixels
	$(GO) test -tags packaged -count 1 -timeout 30m -v ./internal/test/koditest

test-arm: test-arm-guest test-arm-units ## Run the packages on Debian's ARM kernel, and the unit tests as 32-bit ARM

test-arm-guest: dist .cache/arm/vmlinuz
	$(GO) test -tags packaged -count 1 -timeout 45m -v ./internal/test/armtest

test-arm-units:
	CGO_ENABLED=0 GOARCH=arm GOARM=7 $(GO) test -short -timeout 30m -exec qemu-arm ./...
	CGO_ENABLED=0 GOARCH=arm64 $(GO) test -short -exec qemu-aarch64 ./internal/codec # it has assembly of its own

test-mips: ## Run the daemon's unit tests as little-endian MIPS
	CGO_ENABLED=0 GOARCH=mipsle GOMIPS=softfloat $(GO) test -short -timeout 30m -exec qemu-mipsel $(ON_THE_BOX)

.cache/arm/vmlinuz: internal/test/armtest/fetch.sh
	$< $(@D)

fuzz: ## Run every fuzz target for FUZZTIME
	internal/test/fuzz.sh

mutate: ## List the faults that can be put into MUTATE's packages without a test failing
	internal/test/mutate.sh $(MUTATE)

bench: ## Measure speed and memory
	$(GO) run ./internal/lab/bench

lint: ## Run go vet and golangci-lint
	$(GO) vet -tags $(TAGS) ./...
	$(GO) run $(GOLANGCI_LINT) run --build-tags $(TAGS)

clean: ## Remove what was built; downloads stay in .cache/
	rm -rf bin dist

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-10s %s\n", $$1, $$2 }' Makefile
