# Tools are built into bin/, outside the module's own dependencies.
BIN := $(CURDIR)/bin
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GNMI_CLI := github.com/openconfig/gnmi/cmd/gnmi_cli@v0.14.1

.PHONY: build demo test lint generate check-generated clean

build:
	CGO_ENABLED=0 go build -trimpath -buildvcs=false -o bin/coppice ./cmd/coppice

demo: build
	bin/coppice lab $(LAB)

test: bin/gnmi_cli
	.ci/install-peers
	PATH="$(BIN):$$PATH" .ci/test

lint: bin/golangci-lint
	go vet ./...
	bin/golangci-lint run ./...
	go mod tidy -diff

generate:
	yang/generate "$(OPENCONFIG)" models/oc/oc.go

check-generated:
	mkdir -p bin
	yang/generate "$(OPENCONFIG)" bin/oc.go.fresh
	@cmp -s bin/oc.go.fresh models/oc/oc.go || { echo "models/oc is stale: run make generate OPENCONFIG=DIR" >&2; exit 1; }

bin/golangci-lint: Makefile
	GOBIN="$(BIN)" go install $(GOLANGCI_LINT)
	touch $@

bin/gnmi_cli: Makefile
	GOBIN="$(BIN)" go install $(GNMI_CLI)
	touch $@

clean:
	rm -rf bin
