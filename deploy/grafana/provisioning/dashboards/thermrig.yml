apiVersion: 1
providers:
  - name: thermrig
    type: file
    options: {path: /etc/grafana/dashboards}
