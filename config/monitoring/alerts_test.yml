# promtool test rules alerts_test.yml. Each alert is silent while all is well, and fires after things change.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="rangecast"}', values: 1x10 0x30}
    alert_rule_test:
      - {alertname: RangecastDown, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastDown
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: critical}
            exp_annotations: {summary: "The broker does not answer, or is still recovering."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_ready{job="rangecast"}', values: 1x10 0x30}
    alert_rule_test:
      - {alertname: RangecastRefusesChanges, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastRefusesChanges
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: critical}
            exp_annotations: {summary: "The disk has failed or is full, so changes and events are refused."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_notifications_lost_total{job="rangecast"}', values: 0x35 7x5}
    alert_rule_test:
      - {alertname: RangecastLostNotifications, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastLostNotifications
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: critical}
            exp_annotations: {summary: "Retention has removed notifications that nobody acknowledged."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_refusals_total{job="rangecast",code="damaged"}', values: 0x35 1x5}
    alert_rule_test:
      - {alertname: RangecastDamagedData, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastDamagedData
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: critical, code: damaged}
            exp_annotations: {summary: "A request has met a damaged page."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_disk_free_bytes{job="rangecast"}', values: 90000000000x10 5000000000x30}
      - {series: 'rangecast_store_file_bytes{job="rangecast"}', values: 10000000000x41}
    alert_rule_test:
      - {alertname: RangecastDiskNearlyFull, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastDiskNearlyFull
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "The disk may not have room for the next checkpoint."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_backlog_bytes{job="rangecast"}', values: 50x10 90x30}
      - {series: 'rangecast_backlog_limit_bytes{job="rangecast"}', values: 100x41}
    alert_rule_test:
      - {alertname: RangecastBacklogNearlyFull, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastBacklogNearlyFull
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "Backlogs take more than 80% of delivery.retention."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_backlog_age_seconds{job="rangecast"}', values: 0+60x40}
    alert_rule_test:
      - {alertname: RangecastSubscriberBehind, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastSubscriberBehind
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "A notification has waited for more than 15 minutes."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_match_duration_seconds_sum{job="rangecast"}', values: 0+6x10 110+50x30}
      - {series: 'rangecast_sync_duration_seconds_sum{job="rangecast"}', values: 0+3x41}
    alert_rule_test:
      - {alertname: RangecastBusy, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastBusy
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "Matching and syncing take more than 80% of the time."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_sync_duration_seconds_sum{job="rangecast"}', values: 0+0.1x10 10+9x30}
      - {series: 'rangecast_sync_duration_seconds_count{job="rangecast"}', values: 0+100x41}
    alert_rule_test:
      - {alertname: RangecastSlowSyncs, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastSlowSyncs
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "A sync of the log takes more than 50 ms on average."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_buffer_loads_total{job="rangecast"}', values: 0+600x10 126000+120000x30}
    alert_rule_test:
      - {alertname: RangecastShortOfMemory, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastShortOfMemory
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "The broker reads from disk all the time."}
  - interval: 1m
    input_series:
      - {series: 'rangecast_type_mismatches_total{job="rangecast"}', values: 0+1x10 510+500x30}
      - {series: 'rangecast_events_total{job="rangecast"}', values: 0+1000x41}
    alert_rule_test:
      - {alertname: RangecastTypeMismatches, eval_time: 10m, exp_alerts: []}
      - alertname: RangecastTypeMismatches
        eval_time: 40m
        exp_alerts:
          - exp_labels: {job: rangecast, severity: warning}
            exp_annotations: {summary: "More than a tenth of the events have a value of the wrong type."}
