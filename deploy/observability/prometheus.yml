global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: epirb
    # By DNS, so that every replica of a service is scraped.
    dns_sd_configs:
      - names: [ingest, registry, inspection, maintenance, incidents, notifier, gateway]
        type: A
        port: 9406
