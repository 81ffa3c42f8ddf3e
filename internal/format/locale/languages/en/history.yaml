# The history of the site and of a household.
history.unit.day: Day
history.unit.month: Month
history.unit.year: Year
history.units: Length of the period
history.steps: Period
history.previous: Previous period
history.next: Next period
history.whose: Whose history
history.whole_site: The whole site
history.show: Show
history.bad_period: "“{{.Text}}” is no day, month or year; write 2026-03-14, 2026-03 or 2026"
history.building: "essd is adding up the history from the ledger, and has done {{.Percent}}%. This page reloads by itself."

history.used: Energy used
history.used_note: Without what a home uses of its own solar panels.
history.self_sufficiency: Self-sufficiency
history.self_sufficiency_note: The part that did not come from the grid, directly or through the battery.
history.cost: Cost
history.earned: Earned
history.cost_note: With fixed costs, as on the statements.
history.saved: Saved
history.worse_off: Worse off
history.saved_note: Against having no battery and no neighbours.

history.energy_chart: Where energy came from, and where the surplus went
history.money_chart: Cost and saving
history.from_solar: From shared solar
history.from_neighbours: From neighbours
history.from_battery: From the battery
history.from_own_battery: From own or rented battery
history.from_grid: From the grid
history.to_neighbours: To neighbours
history.to_battery: To the battery
history.to_own_battery: To own or rented battery
history.to_grid: To the grid
history.bought: Bought for the battery

history.table: All figures
history.download: Download as CSV
history.time: Time
history.adjustments: Closings and corrections
history.total: Total

# Remarks on the whole period.
history.nothing: Nothing has been booked for this time.
history.until: "The figures run until {{.Time}}."
history.gap: For a part of this period there is no data.
history.estimated: Some readings or prices are estimates.
history.compacted: For some or all of this time, the ledger has been compacted. It has the total of each billing period, and no detail.

# Remarks on one hour, day or month.
history.remark_unknown: no data
history.remark_compacted: compacted, no detail
history.remark_running: so far
history.remark_gap: part of the time only
history.remark_estimated: estimated readings
history.remark_estimated_price: estimated prices

history.about: What the figures mean
history.about_energy: >-
  Bars above the line show where energy came from, and bars below it where a surplus went. A meter sees only what enters or
  leaves a home. So solar power that a home makes and uses itself is in none of the figures.
history.about_self_sufficiency: >-
  Self-sufficiency is the part of the energy used that did not come from the grid. Energy that was bought for a battery counts
  as energy from the grid, on the day when it was bought. There is no figure for a single hour.
history.about_money: >-
  The figures of a billing period add up to its statement. Fixed costs are spread evenly over time. The closing of a period counts on
  its last day. An entry by hand, or a correction of a period that is already closed, counts on the day when it was booked.
history.about_marks: >-
  Tap a bar, point at it or use the arrow keys to see its values. A bar with * is incomplete or has estimates.
  A shaded column has no data, which does not mean zero.
