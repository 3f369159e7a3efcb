GOLANGCI_LINT ?= golangci-lint
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: test bench lint generate dist

test:
	go test ./...

# docs/performance.md has the flags and the method.
bench:
	@go -C internal/bench run . $(BENCHFLAGS)

# Every module, the nested ones too.
lint:
	set -e; for module in $$(find . -name go.mod -not -path '*/testdata/*' -exec dirname {} \;); do \
		(cd $$module && $(GOLANGCI_LINT) run ./...); \
	done

generate:
	go generate ./...

# An archive for each platform, and their checksums, in dist/.
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/}; \
		name=bpf2go-src_$${GOOS}_$$GOARCH; \
		CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o dist/$$name/ ./cmd/bpf2go-src; \
		cp -R docs $(wildcard README.md LICENSE*) dist/$$name; \
		if [ $$GOOS = windows ]; then (cd dist && zip -qr $$name.zip $$name); \
		else tar -czf dist/$$name.tar.gz -C dist $$name; fi; \
		rm -r dist/$$name; \
	done
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) bpf2go-src_* >SHA256SUMS
