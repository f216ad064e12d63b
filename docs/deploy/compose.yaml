# One world on two nodes and Redis. See ../deploying.md.
name: minstance

x-node: &node
  build: ../..
  environment:
    MINSTANCE_WORLD: /world/world.yaml
    MINSTANCE_REDIS: redis://redis:6379
    MINSTANCE_OPERATOR_TOKEN: ${MINSTANCE_OPERATOR_TOKEN:?choose the operator's token}
    # A proxy on the host arrives from Docker's own networks. Nobody else can,
    # so long as the ports below are published on loopback alone.
    MINSTANCE_TRUSTED_PROXIES: 172.16.0.0/12,192.168.0.0/16
  volumes:
    - ./world:/world:ro
  depends_on:
    redis:
      condition: service_healthy
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  node-1:
    <<: *node
    ports: ["127.0.0.1:7421:7420"]

  node-2:
    <<: *node
    ports: ["127.0.0.1:7422:7420"]

  # Whoever can write to Redis controls the world, so it has no published port.
  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --auto-aof-rewrite-min-size, 1gb]
    volumes:
      - store:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
    restart: unless-stopped

volumes:
  store:
