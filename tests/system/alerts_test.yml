# For `promtool test rules`: each rule of deploy/prometheus/alerts.yml, quiet and then firing.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - name: a daemon that goes wrong in every way after 10 minutes
    interval: 1m
    input_series:
      - {series: 'up{job="agelab"}', values: 1x9 0x60}
      - {series: 'up{job="other"}', values: 0x70}
      - {series: agelab_heartbeat_age_seconds, values: 0.5x9 60+60x60}
      - {series: 'process_start_time_seconds{job="agelab"}', values: 1x4 2x4 3+1x60}
      - {series: agelab_store_writable, values: 1x9 0x60}
      - {series: agelab_interlocks, values: 0x9 1x60}
      - {series: 'agelab_alarms{kind="operator"}', values: 0x9 1x60}
      - {series: 'agelab_alarms{kind="excursion"}', values: 1x9 0x60}
      - {series: 'agelab_instrument_up{instrument="smu"}', values: 1x9 0x60}
      - {series: 'agelab_instrument_up{instrument="dmm"}', values: 0x9 1x60}
      - {series: agelab_mirror_lag_seconds, values: 1x9 0+60x60}
      - {series: agelab_scrape_failures, values: 0x9 1x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9m, exp_samples: []}
      - expr: count without (__name__, alertstate, job) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {value: 1, labels: '{alertname="AgelabDown", severity="critical"}'}
          - {value: 1, labels: '{alertname="AgelabLoopStalled", severity="critical"}'}
          - {value: 1, labels: '{alertname="AgelabRestarting", severity="critical"}'}
          - {value: 1, labels: '{alertname="AgelabCannotStore", severity="critical"}'}
          - {value: 1, labels: '{alertname="AgelabInterlock", severity="critical"}'}
          - {value: 1, labels: '{alertname="AgelabAlarm", severity="warning", kind="operator"}'}
          - {value: 1, labels: '{alertname="AgelabInstrumentDown", severity="warning", instrument="smu"}'}
          - {value: 1, labels: '{alertname="AgelabMirrorBehind", severity="warning"}'}
          - {value: 1, labels: '{alertname="AgelabMetricsMissing", severity="warning"}'}

  - name: what goes wrong slowly
    interval: 5m
    input_series:
      - {series: 'agelab_disk_free_bytes{instance="roomy"}', values: 100e9-1e6x320}
      - {series: 'agelab_disk_free_bytes{instance="filling"}', values: 100e9-1e8x320}
      - {series: 'agelab_disk_free_bytes{instance="full"}', values: 1e9+0x320}
      - {series: 'agelab_chamber_set_temperature_celsius{chamber="heats"}', values: 125x320}
      - {series: 'agelab_chamber_temperature_celsius{chamber="heats"}', values: 25+5x20 125x300}
      - {series: 'agelab_chamber_set_temperature_celsius{chamber="cold"}', values: 125x320}
      - {series: 'agelab_chamber_temperature_celsius{chamber="cold"}', values: 110x320}
      - {series: 'agelab_station_last_batch_timestamp_seconds{station="live"}', values: 0+300x320}
      - {series: 'agelab_station_last_batch_timestamp_seconds{station="silent"}', values: 0x320}
      - {series: 'agelab_station_last_batch_timestamp_seconds{station="retired"}', values: -700000x320}
      - {series: agelab_certificate_expiry_timestamp_seconds, values: 2678400x320}  # Day 31.
      - {series: agelab_restart_pending, values: 1x320}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 2h
        exp_samples:
          - {value: 1, labels: '{alertname="AgelabDiskFilling", instance="filling"}'}
          - {value: 1, labels: '{alertname="AgelabDiskFilling", instance="full"}'}
      - expr: count by (alertname, chamber, station) (ALERTS{alertstate="firing"})
        eval_time: 25h
        exp_samples:
          - {value: 2, labels: '{alertname="AgelabDiskFilling"}'}
          - {value: 1, labels: '{alertname="AgelabChamberOffSetPoint", chamber="cold"}'}
          - {value: 1, labels: '{alertname="AgelabStationSilent", station="silent"}'}
          - {value: 1, labels: '{alertname="AgelabCertificateExpiring"}'}
          - {value: 1, labels: '{alertname="AgelabRestartPending"}'}
    alert_rule_test:
      - alertname: AgelabStationSilent
        eval_time: 25h
        exp_alerts:
          - exp_labels: {station: silent, severity: warning}
            exp_annotations: {summary: The station silent has sent nothing for a day}
