# Set POSTGRES_PASSWORD and LOTWISE_API_KEYS, for instance in .env, and then:
#   docker compose up --detach --scale worker=2

x-node: &node
  build: .
  restart: unless-stopped
  init: true
  depends_on:
    database:
      condition: service_healthy
  environment:
    LOTWISE_DATABASE_URL: postgresql://lotwise@database/lotwise
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    LOTWISE_API_KEYS: ${LOTWISE_API_KEYS:?give at least one key as name:key}
    LOTWISE_MONITORS: ${LOTWISE_MONITORS:-}
    LOTWISE_ALLOWED_HOSTS: ${LOTWISE_ALLOWED_HOSTS:-}
    LOTWISE_PUBLIC_URL: ${LOTWISE_PUBLIC_URL:-}
    LOTWISE_NODE_TIMEOUT: ${LOTWISE_NODE_TIMEOUT:-}
    LOTWISE_RUN_TIME_LIMIT: ${LOTWISE_RUN_TIME_LIMIT:-}
    LOTWISE_REQUEST_TIME_LIMIT: ${LOTWISE_REQUEST_TIME_LIMIT:-}
    LOTWISE_MAX_ACTIVE_RUNS: ${LOTWISE_MAX_ACTIVE_RUNS:-}
    LOTWISE_MAX_CONNECTIONS: ${LOTWISE_MAX_CONNECTIONS:-}
    LOTWISE_RETENTION_DAYS: ${LOTWISE_RETENTION_DAYS:-}
    LOTWISE_COMPILE_AT_START: ${LOTWISE_COMPILE_AT_START:-}
    LOTWISE_LOG_FORMAT: ${LOTWISE_LOG_FORMAT:-}
    # The port is published on loopback only, and a proxy there reaches it from Docker's own network.
    LOTWISE_TRUSTED_PROXIES: ${LOTWISE_TRUSTED_PROXIES:-127.0.0.1,10.0.0.0/8,172.16.0.0/12,192.168.0.0/16}
    LOTWISE_WEBHOOK_HOSTS: ${LOTWISE_WEBHOOK_HOSTS:-}
    LOTWISE_WEBHOOK_SECRET: ${LOTWISE_WEBHOOK_SECRET:-}

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: lotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lotwise]
      interval: 5s
      retries: 10

  api:
    <<: *node
    command: [lotwise, serve, --host=0.0.0.0, --workers=0]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: [CMD, lotwise, health, "--url=http://127.0.0.1:8000"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *node
    command: [lotwise, worker, --workers=2, --heartbeat-file=/tmp/heartbeat]
    healthcheck:
      test: [CMD, lotwise, health, --heartbeat-file=/tmp/heartbeat]
      interval: 10s
      start_period: 30s

volumes:
  database:
