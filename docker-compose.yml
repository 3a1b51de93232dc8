# Put STORE_PASSWORD and THRUSTARC_API_KEYS in .env, then: docker compose up --detach --scale worker=4
# THRUSTARC_PORT there is the published port, and other settings reach the API and the workers. See docs/deployment.md.
name: thrustarc

x-thrustarc: &thrustarc
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    THRUSTARC_REDIS_URL: redis://:${STORE_PASSWORD:?set it in .env}@store:6379/0
    THRUSTARC_API_KEYS: ${THRUSTARC_API_KEYS:?set it in .env}
  depends_on:
    store:
      condition: service_healthy

services:
  api:
    <<: *thrustarc
    # Inside the container the address is fixed, whatever .env says.
    command: [thrustarc, api, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:${THRUSTARC_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *thrustarc
    command: [thrustarc, worker]
    healthcheck:
      test: [CMD, python, -m, worker.health]
      interval: 30s
      start_period: 60s

  store:
    image: valkey/valkey:9
    user: valkey
    restart: unless-stopped
    environment:
      # valkey-cli reads the password from here, and the server from standard input: it is on no command line.
      REDISCLI_AUTH: ${STORE_PASSWORD:?set it in .env}
    command:
      - sh
      - -c
      - |
        exec valkey-server - <<END
        bind 0.0.0.0
        port 6379
        requirepass "$$REDISCLI_AUTH"
        appendonly yes
        appendfsync always
        save ""
        maxmemory ${THRUSTARC_STORE_MEMORY_MB:-4096}mb
        maxmemory-policy noeviction
        END
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 5s
      start_period: 60s

volumes:
  jobs:
