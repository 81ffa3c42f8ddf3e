# An awkward battery, for `essd demo --scenario` and `essd hil --scenario`. docs/reference/simulator.md has every key.
# The powers suit a battery of about 150 kWh and 60 kW. The times of day assume a start at midnight.
batteries:
  - id: main
    health: 0.85
    taper_from_soc: 0.9
    floor_soc: 0.15
    standby_w: 120
    initial_drift_soc: 0.02
    drift_soc_per_day: 0.005
    solar_peak_kw: 20
    max_output_kw: 60
    self_consumes: true

faults:
  # Every day: cold cells from 03:00 to 09:00, and hot ones from 14:00 to 18:00.
  - {at: 3h, for: 6h, every: 24h, battery: main, fault: cold, value: 0.25}
  - {at: 14h, for: 4h, every: 24h, battery: main, fault: hot, value: 0.4}
  # Power cuts on day 3 at 19:00, and on day 10 at 05:00.
  - {at: 67h, for: 3h, battery: main, fault: power-cut}
  - {at: 221h, for: 2h, battery: main, fault: power-cut}
  # The inverter misbehaves on day 6 at 21:00, on day 8 at 01:00, and on day 12 at 18:30.
  - {at: 141h, for: 30m, battery: main, fault: self-rescue, value: 5000}
  - {at: 169h, for: 1h, battery: main, fault: ignores-commands}
  - {at: 282h30m, for: 20m, battery: main, fault: runs-against}
