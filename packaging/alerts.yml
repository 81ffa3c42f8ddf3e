# Example alert rules for Prometheus. They take essd's job to be called essd.
groups:
  - name: essd
    rules:
      - alert: EssdDown
        expr: up{job="essd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "essd does not answer at {{ $labels.instance }}."}
      - alert: EssdLoopStalled
        expr: increase(essd_ticks_total[1h]) == 0 or increase(essd_ticks_missed_total[1h]) > 0.1 * increase(essd_ticks_total[1h])
        labels: {severity: critical}
        annotations: {summary: "The control loop of {{ $labels.site }} has stopped, or misses a tenth of its rounds."}
      - alert: EssdAccountsBehind
        expr: essd_settlement_lag_seconds > 3 * essd_slot_seconds or increase(essd_ledger_commit_errors_total[1h]) > 0
        for: 15m
        labels: {severity: critical}
        annotations: {summary: "The accounts of {{ $labels.site }} are not being kept up. Look at the disk, the clock and the prices."}
      - alert: EssdBatteryReleased
        expr: (essd_battery_released == 1 or essd_battery_state{state=~"releasing|unreachable"} == 1) unless on (site) essd_override == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Battery {{ $labels.battery }} of {{ $labels.site }} is not under control."}
      - alert: EssdAlarm
        expr: essd_alarm == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.site }} has an alarm about {{ $labels.subject }}. Its page says what to do."}
