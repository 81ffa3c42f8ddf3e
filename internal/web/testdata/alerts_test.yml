rule_files: [../../../packaging/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'essd_ticks_total{site="well"}', values: 0+60x120}
      - {series: 'essd_ticks_total{site="stuck"}', values: 500x120}
      - {series: 'essd_battery_released{site="well", battery="main"}', values: 1x120}
      - {series: 'essd_override{site="well"}', values: 1x120}
      - {series: 'essd_battery_released{site="stuck", battery="main"}', values: 1x120}
      - {series: 'essd_battery_state{site="deaf", battery="main", state="unreachable"}', values: 1x120}
      - {series: 'essd_settlement_lag_seconds{site="well"}', values: 890x120}
      - {series: 'essd_slot_seconds{site="well"}', values: 900x120}
      - {series: 'essd_settlement_lag_seconds{site="stuck"}', values: 0+60x120}
      - {series: 'essd_slot_seconds{site="stuck"}', values: 900x120}
    promql_expr_test:
      - expr: count by (site, alertname) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - {labels: '{site="stuck", alertname="EssdLoopStalled"}', value: 1}
          - {labels: '{site="stuck", alertname="EssdBatteryReleased"}', value: 1}
          - {labels: '{site="deaf", alertname="EssdBatteryReleased"}', value: 1}
          - {labels: '{site="stuck", alertname="EssdAccountsBehind"}', value: 1}
