rule_files: [alerts.yml]

scrape_configs:
  - job_name: rangecast
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:7742"]
    # For a broker with credentials and TLS. The file holds only an admin's token.
    # authorization: {credentials_file: /etc/prometheus/rangecast.token}
    # scheme: https
