GO      ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS := -s -w -X example.com/aspectd/internal/cli.version=$(VERSION)
BUILD   := CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)'

GOLANGCI_LINT := $(GO) run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build demo test test-race lint clean

build: ## Build bin/aspectd and bin/aspectctl
	$(BUILD) -o bin/ ./cmd/...

demo: build ## Run the firmware on the simulated board over the bundled stream
	bin/aspectctl sim testdata/demo.ts

test: ## Run the tests; those that need an outside program or recording skip without it
	$(GO) test ./...

test-race: ## Run the tests under the race detector, which needs a C compiler
	$(GO) test -race -timeout 30m ./...

lint: ## Run go vet and golangci-lint
	$(GO) vet ./...
	$(GOLANGCI_LINT) run

clean:
	rm -rf bin dist
