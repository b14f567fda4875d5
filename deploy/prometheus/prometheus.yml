global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Each lab's monitor lists that lab's services here, with the labels `lab` and `service`.
  - job_name: thermrig
    file_sd_configs:
      - files: [/var/lib/targets/*.json]
