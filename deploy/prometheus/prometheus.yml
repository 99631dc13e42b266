# For a Prometheus on the daemon's own machine.
rule_files: [alerts.yml]
scrape_configs:
  - job_name: agelab
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:8450"]
    # For a daemon with --access. The token is a viewer's.
    #scheme: https
    #tls_config: {ca_file: agelab-ca.crt}
    #authorization: {credentials_file: agelab.token}
