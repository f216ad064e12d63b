# The image of a server, with the page and the Draco decoder. See docs/deploying.md.
FROM node:22-bookworm-slim AS node

FROM golang:1.26-bookworm AS build
COPY --from=node /usr/local/ /opt/node/
ENV PATH=/opt/node/bin:$PATH
WORKDIR /src
# The dependencies come first, so that an edit does not download them again.
COPY go.mod go.sum Makefile ./
COPY client-js/package.json client-js/package-lock.json client-js/.npmrc client-js/
RUN go mod download && make client-js/node_modules
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 GOFLAGS="-trimpath -ldflags=-X=main.version=$VERSION" make build
RUN go run ./tests/promises/notices "linux/$(go env GOARCH)" >bin/NOTICES.txt

# Alpine has the root certificates that a log-in provider needs, and wget for the health check.
FROM alpine:3
RUN adduser -D -H -u 7420 minstance && install -d -o minstance /data
COPY --from=build /src/bin/minstance /usr/local/bin/
COPY --from=build /src/bin/NOTICES.txt /usr/share/doc/minstance/
USER 7420
# The store goes to minstance-data/ in here. MINSTANCE_DATA stays unset, since --redis refuses it.
WORKDIR /data
VOLUME /data
ENV MINSTANCE_LISTEN=0.0.0.0:7420
EXPOSE 7420
HEALTHCHECK --start-period=1m CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:7420/readyz"]
ENTRYPOINT ["minstance"]
CMD ["serve"]
