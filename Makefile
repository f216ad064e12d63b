LINT := go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
NPM  := $(shell command -v npm)

.PHONY: run build page test lint cross bench clean

run: build
	bin/minstance serve

build: page
	go build -o bin/minstance ./cmd/minstance

ifdef NPM
page: client-js/node_modules
	cd client-js && npm run --silent build
else
page:
	@echo "There is no npm, so this build has no 3D page. Install Node.js 20 or later to get one."
endif

%/node_modules: %/package-lock.json
	@command -v npm >/dev/null || { echo "This needs Node.js 20 or later, with npm."; exit 1; }
	cd $* && npm ci --no-audit --no-fund
	@touch $@

# The tests in tests/ build the binary themselves, which Go's cache cannot see.
test: build client-js/node_modules tests/formats/node_modules
	go test -race -count=1 ./...
	cd client-js && npm test

lint: client-js/node_modules
	$(LINT) run
	cd client-js && npm run --silent lint

# Apart from lint, because it compiles everything again for each system.
cross:
	GOOS=windows go vet ./...
	GOOS=darwin go vet ./...

bench:
	go test -run '^$$' -bench . -benchmem -timeout 30m -p 1 ./...

clean:
	rm -rf bin cmd/minstance/page/dist client-js/node_modules tests/formats/node_modules
