GO         ?= go
VERSION    ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PREFIX     ?= /usr/local
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc
ARCHES     ?= armv7 arm64 amd64
DIST       ?= dist
FUZZTIME   ?= 30s

GO_LDFLAGS    := -s -w -X example.com/aspectd/internal/cli.version=$(VERSION)
NFPM          := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# For the scripts.
export GO GO_LDFLAGS NFPM VERSION PREFIX SYSCONFDIR DESTDIR ARCHES DIST FUZZTIME

.PHONY: build demo install uninstall dist test test-race test-dist test-arm fuzz bench lint clean help

build: ## Build bin/aspectd and bin/aspectctl
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(GO_LDFLAGS)' -o bin/ ./cmd/...

demo: build ## Run the firmware on the simulated board over the bundled stream
	bin/aspectctl sim testdata/demo.ts

install: ## Install under DESTDIR and PREFIX, keeping any configuration
	packaging/install.sh install

uninstall: ## Remove all but the configuration and the viewer's settings
	packaging/install.sh uninstall

dist: ## Make a .deb, an .ipk and a tarball in dist/ for each of ARCHES
	packaging/dist.sh

test: ## Run the tests; those that need an outside program or recording skip without it
	$(GO) test ./...

test-race: ## Run the tests under the race detector, which needs a C compiler
	$(GO) test -race -timeout 30m ./...

test-dist: dist ## Unpack each package in a scratch root and run it
	$(GO) test -tags packaged -count 1 -timeout 30m -v ./packaging

test-arm: dist .cache/arm/vmlinuz ## Run the packages on Debian's ARM kernel, then the unit tests as 32-bit ARM
	$(GO) test -tags packaged -count 1 -timeout 45m -v ./internal/test/armtest
	CGO_ENABLED=0 GOARCH=arm GOARM=7 $(GO) test -short -timeout 30m -exec qemu-arm ./...

.cache/arm/vmlinuz: internal/test/armtest/fetch.sh
	$< $(@D)

fuzz: ## Run every fuzz target for FUZZTIME
	internal/test/fuzz.sh

bench: ## Measure speed and memory
	$(GO) run ./internal/lab/bench

lint: ## Run go vet and golangci-lint
	$(GO) vet -tags packaged ./...
	$(GO) run $(GOLANGCI_LINT) run --build-tags packaged

clean: ## Remove what was built; downloads stay in .cache/
	rm -rf bin dist

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-10s %s\n", $$1, $$2 }' Makefile
