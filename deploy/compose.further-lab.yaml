# On top of compose.yaml, as a project of its own: the services of one more lab, on the bus that already runs.

services:
  setup:
    command: [labs, credentials, "${LAB:?Name the lab}", --out, /run/lab/credentials.json]
  nats: {scale: 0}
  prometheus: {scale: 0}
  grafana: {scale: 0}

networks:
  default: {name: thermrig, external: true}

volumes:
  site: {name: thermrig-site, external: true}
  targets: {name: thermrig-targets, external: true}
