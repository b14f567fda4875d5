groups:
  - name: thermrig
    rules:
      - alert: ThermrigSourceSilent
        expr: max by (lab, rig, source) (thermrig_source_last_reading_age_seconds) > 300
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.lab }}: source {{ $labels.source }} of {{ $labels.rig }} has given no reading for 5 minutes."

      - alert: ThermrigSourceDown
        expr: max by (lab, rig, source) (thermrig_source_up) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.lab }}: source {{ $labels.source }} of {{ $labels.rig }} is not connected."

      - alert: ThermrigSpoolFull
        expr: max by (lab) (thermrig_spool_full) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }}: a spool is full, and readings are being lost."

      - alert: ThermrigQueueGrowing
        expr: >-
          max by (lab, queue) (thermrig_queue_lag_messages) > 0
          and max by (lab, queue) (deriv(thermrig_queue_lag_messages[10m])) > 0
          and min by (lab, queue) (min_over_time(thermrig_queue_lag_messages[10m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.lab }}: the queue {{ $labels.queue }} is growing, and has not been empty for 15 minutes."

      - alert: ThermrigStandardWithoutWorker
        expr: max by (lab, standard) (thermrig_standard_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }}: {{ $labels.standard }} has no worker for new runs."

      - alert: ThermrigServiceMissing
        expr: max by (lab, name) (thermrig_service_instances) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }}: {{ $labels.name }} is not running."

      - alert: ThermrigStorageFilling
        expr: max by (lab) (thermrig_storage_used_bytes / thermrig_storage_limit_bytes) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.lab }} has used over 80 % of its storage limit."

      - alert: ThermrigDiskFilling
        expr: >-
          min(thermrig_disk_free_bytes / thermrig_disk_size_bytes) < 0.15
          or min(predict_linear(thermrig_disk_free_bytes[6h], 86400)) < 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The store's disk is over 85 % full, or will be full within a day."

      - alert: ThermrigRecordsLost
        expr: max by (lab) (thermrig_open_losses) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }} has lost records. `thermrig status` says which."

      - alert: ThermrigBusDown
        expr: max by (lab) (thermrig_bus_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }}: the bus does not answer."

      - alert: ThermrigMonitorDown
        expr: max by (lab) (up{job="thermrig", service="monitor"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.lab }}: the monitor is down, so most alerts cannot fire."

      - alert: ThermrigRemoteLabAway
        expr: max by (lab) (thermrig_copy_last_contact_age_seconds) > 900
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.lab }} has not been linked to the hub for 15 minutes."
