# Example Prometheus configuration. Off loopback an agent wants TLS and an operator's credential.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - prometheus-rules.yml

scrape_configs:
  - job_name: surgewatch
    static_configs:
      - targets: ["127.0.0.1:8470"]
    # For agents on other machines:
    # scheme: https
    # tls_config: { ca_file: /etc/prometheus/plant-ca.pem }
    # basic_auth: { username: prometheus, password_file: /etc/prometheus/surgewatch.password }
