# make .env && docker compose up --build
# Ports are published on loopback only. Mail goes to the local catcher until EPIRB_SMTP_HOST is set in .env.

x-settings: &settings
  EPIRB_DATABASE_URL: postgresql://epirb:${POSTGRES_PASSWORD:?run make .env}@postgres:5432/epirb
  EPIRB_KAFKA_BOOTSTRAP: kafka:19092
  EPIRB_HEALTH_HOST: 0.0.0.0
  EPIRB_HEALTH_PORT: "9406"
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}
  # Prometheus scrapes the metrics, so only traces are pushed.
  OTEL_METRICS_EXPORTER: none

x-service: &service
  image: epirb-watch
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: *settings
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    kafka: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import os, urllib.request; urllib.request.urlopen('http://127.0.0.1:' + os.environ['EPIRB_HEALTH_PORT'] + '/readyz', timeout=4)
    interval: 15s
    timeout: 5s
    start_period: 60s

services:
  ingest:
    <<: *service
    command: [serve, ingest]
  registry:
    <<: *service
    command: [serve, registry]
  inspection:
    <<: *service
    command: [serve, inspection]
  maintenance:
    <<: *service
    command: [serve, maintenance]
  incidents:
    <<: *service
    command: [serve, incidents]
  notifier:
    <<: *service
    command: [serve, notifier]
    environment:
      <<: *settings
      EPIRB_SMTP_HOST: ${EPIRB_SMTP_HOST:-mail}
      EPIRB_SMTP_PORT: ${EPIRB_SMTP_PORT:-1025}
      EPIRB_SMTP_SECURITY: ${EPIRB_SMTP_SECURITY:-none}
      EPIRB_SMTP_USERNAME: ${EPIRB_SMTP_USERNAME:-}
      EPIRB_SMTP_PASSWORD: ${EPIRB_SMTP_PASSWORD:-}
      EPIRB_SMTP_FROM: ${EPIRB_SMTP_FROM:-epirb-watch@example.org}
      EPIRB_WEBHOOK_SECRET: ${EPIRB_WEBHOOK_SECRET:?run make .env}
  gateway:
    <<: *service
    command: [serve, gateway]
    ports: ["127.0.0.1:8406:8406"]
    environment:
      <<: *settings
      EPIRB_HOST: 0.0.0.0
      EPIRB_PORT: "8406"
      EPIRB_PUBLIC_URL: ${EPIRB_PUBLIC_URL:-http://127.0.0.1:8406}
      EPIRB_ADMIN_TOKEN: ${EPIRB_ADMIN_TOKEN:?run make .env}

  postgres:
    image: postgres:18.6
    command: [postgres, -c, max_connections=200, -c, shared_buffers=256MB, -c, log_error_verbosity=terse]
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: epirb
      POSTGRES_DB: epirb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, epirb]
      interval: 5s
      retries: 20

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_LISTENERS: SERVICES://:19092,HOST://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: SERVICES://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: SERVICES:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_RETENTION_MINUTES: "129600"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-cluster.sh, cluster-id, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      retries: 10

  mail:
    image: axllent/mailpit:v1.27
    restart: unless-stopped
    ports: ["127.0.0.1:8025:8025"]
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 15s

  # docker compose --profile observability up, with OTEL_EXPORTER_OTLP_ENDPOINT=http://collector:4318 in .env
  collector:
    image: otel/opentelemetry-collector:0.135.0
    profiles: [observability]
    volumes: ["./deploy/observability/collector.yml:/etc/otelcol/config.yaml:ro"]
    depends_on: [jaeger]
  jaeger:
    image: jaegertracing/jaeger:2.10.0
    profiles: [observability]
    ports: ["127.0.0.1:16686:16686"]
  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [observability]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/observability/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/observability/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus
  grafana:
    image: grafana/grafana:12.1.0
    profiles: [observability]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make .env}
    volumes:
      - ./deploy/observability/grafana/datasources.yml:/etc/grafana/provisioning/datasources/epirb.yml:ro
      - ./deploy/observability/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/epirb.yml:ro
      - ./deploy/observability/grafana/dashboard.json:/etc/grafana/dashboards/epirb.json:ro
    depends_on: [prometheus]

volumes:
  kafka: {}
  postgres: {}
  prometheus: {}
