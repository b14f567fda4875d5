# On top of compose.yaml: three NATS nodes with three replicas, and a port for remote labs.

x-node: &node
  image: docker.io/library/nats:2.15-alpine
  command: [--config, /etc/nats/hub.conf]
  restart: unless-stopped
  depends_on:
    setup: {condition: service_completed_successfully}
  networks:
    default: {aliases: [bus]}

services:
  setup:
    command:
      - labs
      - init
      - tls://${THERMRIG_HOST:-localhost}:4222,tls://${THERMRIG_HOST:-localhost}:4223,tls://${THERMRIG_HOST:-localhost}:4224
      - --leaf-url=tls://${THERMRIG_HOST:-localhost}:7422,tls://${THERMRIG_HOST:-localhost}:7423,tls://${THERMRIG_HOST:-localhost}:7424
      - --node=nats
      - --node=nats-2
      - --node=nats-3
      - --out=/run/lab/credentials.json

  nats:
    <<: *node
    environment: {NODE: one}
    volumes: ["./nats/hub.conf:/etc/nats/hub.conf:ro"]
    ports: ["${THERMRIG_BIND:-127.0.0.1}:7422:7422"]

  nats-2:
    <<: *node
    environment: {NODE: two, STORAGE: "${THERMRIG_STORAGE:-100GB}"}
    volumes: ["./nats/hub.conf:/etc/nats/hub.conf:ro", "site:/etc/nats/site:ro", "store-2:/data"]
    ports: ["${THERMRIG_BIND:-127.0.0.1}:4223:4222", "${THERMRIG_BIND:-127.0.0.1}:7423:7422"]

  nats-3:
    <<: *node
    environment: {NODE: three, STORAGE: "${THERMRIG_STORAGE:-100GB}"}
    volumes: ["./nats/hub.conf:/etc/nats/hub.conf:ro", "site:/etc/nats/site:ro", "store-3:/data"]
    ports: ["${THERMRIG_BIND:-127.0.0.1}:4224:4222", "${THERMRIG_BIND:-127.0.0.1}:7424:7422"]

volumes:
  store-2: {}
  store-3: {}
