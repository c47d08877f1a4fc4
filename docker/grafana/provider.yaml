apiVersion: 1
providers:
  - name: coverstream
    type: file
    options:
      path: /etc/grafana/dashboards
