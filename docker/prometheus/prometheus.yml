global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: flink
    static_configs:
      - targets: ["jobmanager:9249", "taskmanager:9249"]

  - job_name: serve
    authorization:
      credentials_file: /run/secrets/token
    static_configs:
      - targets: ["serve:8080"]
