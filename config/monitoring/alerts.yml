# docs/running.md says what to do about each.
groups:
  - name: rangecast
    rules:
      - alert: RangecastDown
        expr: up{job="rangecast"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The broker does not answer, or is still recovering."}
      - alert: RangecastRefusesChanges
        expr: rangecast_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The disk has failed or is full, so changes and events are refused."}
      - alert: RangecastLostNotifications
        expr: increase(rangecast_notifications_lost_total[10m]) > 0
        labels: {severity: critical}
        annotations: {summary: "Retention has removed notifications that nobody acknowledged."}
      - alert: RangecastDamagedData
        expr: increase(rangecast_refusals_total{code="damaged"}[10m]) > 0
        labels: {severity: critical}
        annotations: {summary: "A request has met a damaged page."}
      - alert: RangecastDiskNearlyFull
        expr: rangecast_disk_free_bytes < rangecast_store_file_bytes / 2 + 1e9
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The disk may not have room for the next checkpoint."}
      - alert: RangecastBacklogNearlyFull
        expr: rangecast_backlog_bytes / rangecast_backlog_limit_bytes > 0.8
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Backlogs take more than 80% of delivery.retention."}
      - alert: RangecastSubscriberBehind
        expr: rangecast_backlog_age_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A notification has waited for more than 15 minutes."}
      - alert: RangecastBusy
        expr: rate(rangecast_match_duration_seconds_sum[5m]) + rate(rangecast_sync_duration_seconds_sum[5m]) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Matching and syncing take more than 80% of the time."}
      - alert: RangecastSlowSyncs
        expr: rate(rangecast_sync_duration_seconds_sum[5m]) / rate(rangecast_sync_duration_seconds_count[5m]) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "A sync of the log takes more than 50 ms on average."}
      - alert: RangecastShortOfMemory
        expr: rate(rangecast_buffer_loads_total[5m]) > 1000
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The broker reads from disk all the time."}
      - alert: RangecastTypeMismatches
        expr: rate(rangecast_type_mismatches_total[5m]) > rate(rangecast_events_total[5m]) / 10
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "More than a tenth of the events have a value of the wrong type."}
