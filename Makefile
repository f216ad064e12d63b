LINT := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
NPM  := $(shell command -v npm)

# Where the binary embeds the Draco decoder from.
DRACO := actions/internal/formats/draco/decoder/draco_decoder_gltf.wasm

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: run build page draco test test-go test-js promises lint cross bench dist dist-check clean

run: build
	bin/minstance serve

build: page draco
	go build -o bin/minstance ./cmd/minstance

ifdef NPM
page: client-js/node_modules
	cd client-js && npm run --silent build

draco: client-js/node_modules
	cp client-js/node_modules/draco3dgltf/draco_decoder_gltf.wasm $(DRACO)
else
page:
	@echo "There is no npm, so this build has no 3D page. Install Node.js 20 or later to get one."

draco:
	@echo "There is no npm, so this build cannot read models that are compressed with Draco."
endif

%/node_modules: %/package-lock.json
	@command -v npm >/dev/null || { echo "This needs Node.js 20 or later, with npm."; exit 1; }
	cd $* && npm ci --no-audit --no-fund
	@touch $@

# Side by side, because the fault runs mostly wait while Chromium renders.
test: build client-js/node_modules tests/formats/node_modules
	@$(MAKE) --no-print-directory -j2 test-go test-js
	@for program in redis-server nginx chromium; do \
		PATH=$$PATH:/usr/sbin command -v $$program >/dev/null || \
			echo "There is no $$program, so its tests were skipped. On Debian: apt install $$program"; \
	done
	@for cases in clash mpai/schemas models; do \
		test -d ../shared/$$cases || \
			echo "The reference cases in ../shared/$$cases are absent, so the checks against them were skipped."; \
	done

# The tests in tests/ build the binary themselves, which Go's cache cannot see.
test-go:
	go test -race -count=1 ./...
	go test -count=1 ./server -nodes -parallel 8

test-js:
	cd client-js && npm test

# At a release, record what it offers; see docs/compatibility.md.
promises: client-js/node_modules
	go test -count=1 ./tests/promises -renew

lint: client-js/node_modules
	$(LINT) run
	cd client-js && npm run --silent lint

# Apart from lint, because it compiles everything again for each system.
cross:
	GOOS=windows go vet ./...
	GOOS=darwin go vet ./...

bench: draco tests/rapier/node_modules tests/formats/node_modules
	go test -run '^$$' -bench . -benchmem -timeout 30m -p 1 ./...

# A release always has the page and the Draco decoder, so unlike build this fails without Node.js.
dist: client-js/node_modules page draco
	rm -rf dist
	set -e; for target in $(TARGETS); do \
		name=minstance-$(VERSION)-$${target%/*}-$${target#*/}; \
		CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} \
			go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o dist/$$name/ ./cmd/minstance; \
		go run ./tests/promises/notices $$target >dist/$$name/NOTICES.txt; \
		case $$target in \
			windows/*) zip -qj dist/$$name.zip dist/$$name/minstance.exe dist/$$name/NOTICES.txt;; \
			*) tar -czf dist/$$name.tar.gz -C dist/$$name minstance NOTICES.txt;; \
		esac; \
		rm -r dist/$$name; \
	done
	mv client-js/$$(cd client-js && npm pack --silent --ignore-scripts) dist/minstance-sdk-$(VERSION).tgz
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) minstance-* >SHA256SUMS

dist-check: dist
	go test -count=1 ./tests -run TestRelease -release

clean:
	rm -rf bin dist cmd/minstance/page/dist $(DRACO) client-js/node_modules tests/*/node_modules
