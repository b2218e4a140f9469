# Tools are built into bin/, outside the module's own dependencies.
BIN := $(CURDIR)/bin
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GNMI_CLI := github.com/openconfig/gnmi/cmd/gnmi_cli@v0.14.1
PROTOC_GEN_GO := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
PROTOC_GEN_GO_GRPC := google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2

PREFIX ?= /usr/local
ARCHES ?= amd64 arm64
VERSION ?= $(shell packaging/version)
COMMIT = $(shell [ -e .git ] && git rev-parse HEAD 2>/dev/null)
STAMP = -X main.version=$(VERSION) -X main.commit=$(COMMIT)
GO_BUILD := CGO_ENABLED=0 go build -trimpath -buildvcs=false
SOURCES = go.mod go.sum $(shell find agent api cmd hal models stp yang -type f ! -name '*_test.go' ! -path '*/testdata/*')

.PHONY: build install uninstall package demo test bench soak soak-host soak-guest lint generate check-generated clean

build:
	$(GO_BUILD) -ldflags "$(STAMP)" -o bin/coppice ./cmd/coppice
	@touch bin/coppice

# After "make" this is up to date, so "sudo make install" needs no Go.
bin/coppice: $(SOURCES)
	@command -v go >/dev/null || { echo 'bin/coppice is missing or stale, and Go is not on PATH: run "make" first, without sudo' >&2; exit 1; }
	$(MAKE) build

install: bin/coppice
	packaging/install "$(DESTDIR)" "$(PREFIX)"

uninstall:
	packaging/uninstall "$(DESTDIR)" "$(PREFIX)"

package: build
	for arch in $(ARCHES); do \
		GOOS=linux GOARCH=$$arch $(GO_BUILD) -ldflags "-s -w $(STAMP)" -o bin/$$arch/coppice ./cmd/coppice && \
		packaging/package "$(VERSION)" $$arch bin/$$arch/coppice dist || exit; \
	done

demo: build
	bin/coppice lab $(LAB)

test: build bin/gnmi_cli
	.ci/install-peers
	PATH="$(BIN):$$PATH" .ci/test

# BENCH chooses some by name, and BENCHFLAGS can have -runs N or -idle TIME.
bench: build
	go test ./stp ./stp/sim -run '^$$' -bench '$(or $(BENCH),.)'
	COPPICE_PROGRAM="$(BIN)/coppice" go test ./integration -run '^$$' -bench '$(or $(BENCH),.)' -benchtime 1x -timeout 0 $(BENCHFLAGS)
	CGO_ENABLED=0 go test -tags guest -exec "$(CURDIR)/.ci/guest" ./integration -run '^$$' -bench OnEachBackend -benchtime 1x

SOAK = ./integration -run Chaos -v -count 1 -timeout 0 -faults $(or $(FAULTS),1000) -seed $(or $(SEED),1)

soak: soak-host soak-guest

soak-host:
	go test $(SOAK)

soak-guest: build
	CGO_ENABLED=0 COPPICE_GUEST_LIMIT=0 go test -tags guest -exec "$(CURDIR)/.ci/guest" $(SOAK) -parallel 2

lint: bin/golangci-lint
	go vet -tags guest ./...
	bin/golangci-lint run ./...
	go mod tidy -diff

generate: bin/protoc-gen-go
	PATH="$(BIN):$$PATH" api/actions/generate api/actions/actionspb
	yang/generate "$(OPENCONFIG)" models/oc/oc.go

check-generated: bin/protoc-gen-go
	PATH="$(BIN):$$PATH" api/actions/generate bin
	@cmp -s bin/actions.pb.go api/actions/actionspb/actions.pb.go && cmp -s bin/actions_grpc.pb.go api/actions/actionspb/actions_grpc.pb.go || \
		{ echo "api/actions/actionspb is stale: run make generate OPENCONFIG=DIR" >&2; exit 1; }
	@rm bin/actions*.go
	yang/generate "$(OPENCONFIG)" bin/oc.go.fresh
	@cmp -s bin/oc.go.fresh models/oc/oc.go || { echo "models/oc is stale: run make generate OPENCONFIG=DIR" >&2; exit 1; }

bin/golangci-lint: Makefile
	GOBIN="$(BIN)" go install $(GOLANGCI_LINT)
	touch $@

bin/gnmi_cli: Makefile
	GOBIN="$(BIN)" go install $(GNMI_CLI)
	touch $@

bin/protoc-gen-go: Makefile
	GOBIN="$(BIN)" go install $(PROTOC_GEN_GO_GRPC)
	GOBIN="$(BIN)" go install $(PROTOC_GEN_GO)
	touch $@

clean:
	rm -rf bin dist
