apiVersion: 1
providers:
  - name: epirb
    type: file
    options:
      path: /etc/grafana/dashboards
