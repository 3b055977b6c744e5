# Copy env.example to .env and fill it in, then: docker compose up --build --detach
name: lotcore

x-lotcore: &lotcore
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]

x-client: &client
  PREFECT_API_URL: http://prefect:4200/api
  PREFECT_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?Set it in .env}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: planner
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      POSTGRES_DB: lotcore
    ports: ["127.0.0.1:5432:5432"]
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./prefect-database.sql:/docker-entrypoint-initdb.d/prefect-database.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, planner, --dbname, lotcore]
      interval: 5s
      retries: 30

  prefect:
    <<: *lotcore
    command: prefect server start --host 0.0.0.0 --port 4200
    environment:
      # The drivers read PGPASSWORD, so the password stands in no URL and needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://planner@postgres:5432/prefect
      PREFECT_SERVER_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?Set it in .env}
      PREFECT_SERVER_UI_API_URL: /api
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 3m

  worker:
    <<: *lotcore
    # With --type the worker creates the pool itself; `prefect work-pool create` makes the server call GitHub.
    command: prefect worker start --pool lotcore --type process --limit 1 --install-policy never --with-healthcheck
    environment:
      <<: *client
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      LOTCORE_WAREHOUSE: postgresql+psycopg://planner@postgres:5432/lotcore
      LOTCORE_SOURCE: ${LOTCORE_SOURCE:-}
    volumes:
      - ${PLANNING_FOLDER:?Set it in .env}:/planning
    stop_grace_period: 30s
    depends_on:
      prefect: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/health')"]
      interval: 10s
      start_period: 2m

  register:
    <<: *lotcore
    command: prefect --no-prompt deploy --all
    working_dir: /deploy
    restart: on-failure:5
    environment: *client
    volumes:
      - ./prefect.yaml:/deploy/prefect.yaml:ro
    depends_on:
      worker: { condition: service_healthy }

volumes:
  postgres:
