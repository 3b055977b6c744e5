# From the root of the checkout: docker build -f deploy/Dockerfile -t lotcore .
FROM python:3.11-slim AS build
RUN pip install --no-cache-dir "uv>=0.9,<1"
WORKDIR /source
COPY . .
RUN UV_PROJECT_ENVIRONMENT=/opt/lotcore \
    uv sync --locked --no-dev --no-editable --no-cache --all-extras --python /usr/local/bin/python

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home lotcore && install -d -o lotcore /planning
COPY --from=build /opt/lotcore /opt/lotcore
COPY deploy/prefect.yaml /deploy/prefect.yaml
ENV PATH=/opt/lotcore/bin:$PATH \
    PLANNING_FOLDER=/planning \
    NUMBA_CACHE_DIR=/home/lotcore/numba \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/home/lotcore/ui \
    PREFECT_WORKER_WEBSERVER_HOST=127.0.0.1 \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS=false
USER 10001
# Compile the solver now rather than on the first night.
RUN mkdir /tmp/demo && cd /tmp/demo && lotcore demo --direct && rm -r /tmp/demo
WORKDIR /planning
CMD ["lotcore", "--help"]
