# promtool test rules alerts.test.yml
# In each test the lab "north" has the fault, and "south" is as near to it as may be without an alert.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a source falls silent
    interval: 1m
    input_series:
      - {series: 'thermrig_source_last_reading_age_seconds{lab="north", rig="boiler", source="plc"}', values: 0+60x10}
      - {series: 'thermrig_source_last_reading_age_seconds{lab="south", rig="boiler", source="plc"}', values: 290+0x10}
      - {series: 'thermrig_source_up{lab="north", rig="boiler", source="plc"}', values: 1 0+0x9}
      - {series: 'thermrig_source_up{lab="south", rig="boiler", source="plc"}', values: 1 1 1 0 0 1+0x5}
    alert_rule_test:
      - {eval_time: 5m, alertname: ThermrigSourceSilent}
      - eval_time: 7m
        alertname: ThermrigSourceSilent
        exp_alerts:
          - exp_labels: {lab: north, rig: boiler, source: plc, severity: warning}
            exp_annotations: {summary: "north: source plc of boiler has given no reading for 5 minutes."}
      - eval_time: 4m
        alertname: ThermrigSourceDown
        exp_alerts:
          - exp_labels: {lab: north, rig: boiler, source: plc, severity: warning}
            exp_annotations: {summary: "north: source plc of boiler is not connected."}

  - name: a queue grows; one that drains, or that empties now and then, does not count
    interval: 1m
    input_series:
      - {series: 'thermrig_queue_lag_messages{lab="north", queue="reporting"}', values: 0+2x30}
      - {series: 'thermrig_queue_lag_messages{lab="south", queue="reporting"}', values: 300-5x30}
      - {series: 'thermrig_queue_lag_messages{lab="south", queue="validation"}', values: 0+1x7 0+3x7 0+9x7}
    alert_rule_test:
      - {eval_time: 10m, alertname: ThermrigQueueGrowing}
      - eval_time: 20m
        alertname: ThermrigQueueGrowing
        exp_alerts:
          - exp_labels: {lab: north, queue: reporting, severity: warning}
            exp_annotations: {summary: "north: the queue reporting is growing, and has not been empty for 15 minutes."}

  - name: a worker and a service die; a restart does not count
    interval: 1m
    input_series:
      - {series: 'thermrig_standard_workers{lab="north", standard="bs7190"}', values: 1 0+0x5}
      - {series: 'thermrig_standard_workers{lab="south", standard="bs7190"}', values: 1 1 1 1 0 1}
      - {series: 'thermrig_service_instances{lab="north", name="validation"}', values: 1 0+0x5}
      - {series: 'thermrig_service_instances{lab="south", name="validation"}', values: 1 1 1 1 0 1}
    alert_rule_test:
      - eval_time: 4m
        alertname: ThermrigStandardWithoutWorker
        exp_alerts:
          - exp_labels: {lab: north, standard: bs7190, severity: critical}
            exp_annotations: {summary: "north: bs7190 has no worker for new runs."}
      - eval_time: 4m
        alertname: ThermrigServiceMissing
        exp_alerts:
          - exp_labels: {lab: north, name: validation, severity: critical}
            exp_annotations: {summary: "north: validation is not running."}

  - name: a lab nears its limit; one with no limit has none to near
    interval: 1m
    input_series:
      - {series: 'thermrig_storage_used_bytes{lab="north"}', values: 81+0x10}
      - {series: 'thermrig_storage_limit_bytes{lab="north"}', values: 100+0x10}
      - {series: 'thermrig_storage_used_bytes{lab="south"}', values: 79+0x10}
      - {series: 'thermrig_storage_limit_bytes{lab="south"}', values: 100+0x10}
      - {series: 'thermrig_storage_used_bytes{lab="local"}', values: 5000+0x10}
    alert_rule_test:
      - eval_time: 6m
        alertname: ThermrigStorageFilling
        exp_alerts:
          - exp_labels: {lab: north, severity: warning}
            exp_annotations: {summary: north has used over 80 % of its storage limit.}

  - name: the disk is half free and steady, and then fills fast
    interval: 1m
    input_series:
      - {series: 'thermrig_disk_free_bytes{lab="north"}', values: 5000+0x60 5000-10x120}
      - {series: 'thermrig_disk_size_bytes{lab="north"}', values: 10000+0x180}
    alert_rule_test:
      - {eval_time: 1h, alertname: ThermrigDiskFilling}
      - eval_time: 3h
        alertname: ThermrigDiskFilling
        exp_alerts: &disk
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The store's disk is over 85 % full, or will be full within a day."}

  - name: the disk is nearly full and steady
    interval: 1m
    input_series:
      - {series: 'thermrig_disk_free_bytes{lab="north"}', values: 1400+0x40}
      - {series: 'thermrig_disk_size_bytes{lab="north"}', values: 10000+0x40}
    alert_rule_test:
      - {eval_time: 35m, alertname: ThermrigDiskFilling, exp_alerts: *disk}

  - name: the bus, the monitor, the spool and a link fail
    interval: 1m
    input_series:
      - {series: 'thermrig_bus_up{lab="north"}', values: 0+0x5}
      - {series: 'thermrig_bus_up{lab="south"}', values: 1+0x5}
      - {series: 'up{job="thermrig", lab="north", service="monitor"}', values: 0+0x5}
      - {series: 'up{job="thermrig", lab="south", service="monitor"}', values: 1+0x5}
      - {series: 'up{job="thermrig", lab="south", service="reporting"}', values: 0+0x5}
      - {series: 'thermrig_spool_full{lab="north"}', values: 1+0x5}
      - {series: 'thermrig_spool_full{lab="south"}', values: 0+0x5}
      - {series: 'thermrig_copy_last_contact_age_seconds{lab="north"}', values: 901+60x5}
      - {series: 'thermrig_copy_last_contact_age_seconds{lab="south"}', values: 600+60x5}
      - {series: 'thermrig_open_losses{lab="north"}', values: 1x5}
      - {series: 'thermrig_open_losses{lab="south"}', values: 1 0x4}
    alert_rule_test:
      - eval_time: 3m
        alertname: ThermrigRecordsLost
        exp_alerts:
          - exp_labels: {lab: north, severity: critical}
            exp_annotations: {summary: "north has lost records. `thermrig status` says which."}
      - eval_time: 3m
        alertname: ThermrigBusDown
        exp_alerts:
          - exp_labels: {lab: north, severity: critical}
            exp_annotations: {summary: "north: the bus does not answer."}
      - eval_time: 3m
        alertname: ThermrigMonitorDown
        exp_alerts:
          - exp_labels: {lab: north, severity: critical}
            exp_annotations: {summary: "north: the monitor is down, so most alerts cannot fire."}
      - eval_time: 3m
        alertname: ThermrigSpoolFull
        exp_alerts:
          - exp_labels: {lab: north, severity: critical}
            exp_annotations: {summary: "north: a spool is full, and readings are being lost."}
      - eval_time: 3m
        alertname: ThermrigRemoteLabAway
        exp_alerts:
          - exp_labels: {lab: north, severity: warning}
            exp_annotations: {summary: north has not been linked to the hub for 15 minutes.}
