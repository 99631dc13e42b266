# Example rules, for daemons that are scraped as the job "agelab". Copy them, and change the
# thresholds to suit. They notify; the interlocks are the daemon's own, and need none of this.
groups:
  - name: agelab
    rules:
      - alert: AgelabDown
        expr: up{job="agelab"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer; ovens may be hot with no interlock"

      - alert: AgelabLoopStalled
        expr: agelab_heartbeat_age_seconds > 10
        labels: {severity: critical}
        annotations:
          summary: "The interlocks of {{ $labels.instance }} are not being checked"

      - alert: AgelabRestarting
        expr: changes(process_start_time_seconds{job="agelab"}[30m]) > 2
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting; see journalctl -u agelabd"

      - alert: AgelabCannotStore
        expr: agelab_store_writable == 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write its database"

      - alert: AgelabInterlock
        expr: agelab_interlocks > 0
        labels: {severity: critical}
        annotations:
          summary: "An interlock of {{ $labels.instance }} keeps bias off; see agelab alarms"

      - alert: AgelabAlarm
        expr: agelab_alarms > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has an alarm of the kind {{ $labels.kind }}"

      - alert: AgelabDiskFilling
        expr: agelab_disk_free_bytes < 2e9 or predict_linear(agelab_disk_free_bytes[6h], 7 * 86400) < 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.instance }} is nearly full, or will be within a week"

      # Long enough for an oven to heat up or cool down.
      - alert: AgelabChamberOffSetPoint
        expr: abs(agelab_chamber_temperature_celsius - agelab_chamber_set_temperature_celsius) > 5
        for: 3h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.chamber }} is more than 5 °C from its set point"

      - alert: AgelabInstrumentDown
        expr: agelab_instrument_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instrument }} does not answer"

      # After a week, it is taken to have finished.
      - alert: AgelabStationSilent
        expr: time() - agelab_station_last_batch_timestamp_seconds > 86400 < 7 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The station {{ $labels.station }} has sent nothing for a day"

      - alert: AgelabMirrorBehind
        expr: agelab_mirror_lag_seconds > 900
        labels: {severity: warning}
        annotations:
          summary: "The fleet's copy of {{ $labels.instance }} is over 15 min behind"

      - alert: AgelabCertificateExpiring
        expr: agelab_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has under 30 days; see agelab access renew"

      - alert: AgelabMetricsMissing
        expr: agelab_scrape_failures > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot report all its metrics; see its log"

      - alert: AgelabRestartPending
        expr: agelab_restart_pending == 1
        for: 1d
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} was upgraded, and still runs the old version"
