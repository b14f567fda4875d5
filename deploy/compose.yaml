# One lab on one machine. docs/how-to/deployment.md says how to start it.

x-thermrig: &thermrig
  image: ${THERMRIG_IMAGE:-thermrig}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# A service sees its own lab's credentials and no other's. It waits for the bus by itself.
x-service: &service
  <<: *thermrig
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    setup: {condition: service_completed_successfully}
  environment:
    THERMRIG_SERVER: tls://bus:4222
    THERMRIG_CREDENTIALS: /run/lab/credentials.json
  volumes: ["lab:/run/lab:ro"]

services:
  # Generates the passwords and the certificate. `docker compose run --rm setup labs …` manages the labs.
  setup:
    <<: *thermrig
    command: [labs, init, "tls://${THERMRIG_HOST:-localhost}:4222", --out, /run/lab/credentials.json]
    healthcheck: {disable: true}
    environment:
      THERMRIG_SERVER: tls://bus:4222
    volumes: ["site:/var/lib/thermrig", "lab:/run/lab", "targets:/var/lib/targets"]

  nats:
    image: docker.io/library/nats:2.15-alpine
    command: [--config, /etc/nats/single.conf]
    restart: unless-stopped
    depends_on:
      setup: {condition: service_completed_successfully}
    environment:
      STORAGE: ${THERMRIG_STORAGE:-100GB}
    volumes:
      - ./nats/single.conf:/etc/nats/single.conf:ro
      - site:/etc/nats/site:ro
      - store:/data
    networks:
      default: {aliases: [bus]}
    ports: ["${THERMRIG_BIND:-127.0.0.1}:4222:4222"]

  acquisition:
    <<: *service
    command: [serve, acquisition]
  validation:
    <<: *service
    command: [serve, validation]
  live:
    <<: *service
    command: [serve, live]
  reporting:
    <<: *service
    # Only these workers see the key that signs the lab's reports.
    command: [serve, reporting, --signing-keys, /var/lib/signing]
    volumes: ["lab:/run/lab:ro", "signing:/var/lib/signing"]
  calculation-bs4954:
    <<: *service
    command: [serve, calculation, bs4954]
  calculation-bs7190:
    <<: *service
    command: [serve, calculation, bs7190]
  calculation-en13741:
    <<: *service
    command: [serve, calculation, en13741]
  calculation-gasfire:
    <<: *service
    command: [serve, calculation, gasfire]

  gateway:
    <<: *service
    command: [serve, gateway, --http-host, 0.0.0.0, --http-url, "${THERMRIG_HTTP_URL:-http://localhost:8080}"]
    # It speaks plain HTTP, so other machines come through a proxy with TLS. Each lab needs a port of its own.
    ports: ["127.0.0.1:${THERMRIG_GATEWAY_PORT:-8080}:8080"]

  monitor:
    <<: *service
    # Docker keeps all its volumes on one disk, so that of the targets is that of the store.
    command: [serve, monitor, --targets, /var/lib/targets, --disk, /var/lib/targets, --tally, "/var/lib/targets/${LAB:-local}.tally"]
    volumes: ["lab:/run/lab:ro", "targets:/var/lib/targets"]

  sources:
    <<: *service
    profiles: [sources]
    command: [serve, sources, /etc/thermrig/sources.toml, --spool, /var/lib/spool]
    volumes:
      - lab:/run/lab:ro
      - ${THERMRIG_SOURCES:-./sources}/${LAB:-local}:/etc/thermrig:ro
      - spool:/var/lib/spool

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    restart: unless-stopped
    depends_on:
      setup: {condition: service_completed_successfully}
    volumes: ["./prometheus:/etc/prometheus:ro", "targets:/var/lib/targets:ro", "prometheus:/prometheus"]
    # It asks for no password, so only this machine reaches it.
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: docker.io/grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?Choose a password for the Grafana admin}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

networks:
  default: {name: thermrig}

volumes:
  site: {name: thermrig-site}
  targets: {name: thermrig-targets}
  lab: {}
  signing: {}
  store: {}
  spool: {}
  prometheus: {}
  grafana: {}
