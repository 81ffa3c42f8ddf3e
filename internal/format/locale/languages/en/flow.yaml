# The diagram of the site's powers, and the charts of a day. "in" flows towards the diagram's middle.
flow.grid.in: Grid importing
flow.grid.out: Grid exporting
flow.grid.still: Grid at rest
flow.grid.unknown: Grid not known
flow.homes.in: Households in surplus
flow.homes.out: Households drawing
flow.homes.still: Households at rest
flow.homes.unknown: Households not known
flow.battery.in: Battery discharging
flow.battery.out: Battery charging
flow.battery.still: Battery at rest
flow.battery.unknown: Battery not known
flow.solar.in: Solar generating
flow.solar.still: Solar at rest
flow.solar.unknown: Solar not known
flow.charge: "{{.Percent}}% full"
flow.note.net: The households' power is their use, less any solar power.
flow.note.solar: Solar shows the panels that essd measures. Any others lower the households' power.
flow.note.solar_unknown: Some panels are not reporting, which is usual at night, so solar power is not shown apart from the households.

daychart.power: Power
daychart.battery_power: "Battery (below zero: charging)"
daychart.homes_power: "Households (below zero: surplus)"
daychart.charge: State of charge
daychart.price: Price
daychart.per_kwh: "{{.Currency}} per kWh"
daychart.import: Import
daychart.export: Export
daychart.drawn_and_given: Drawn (above zero) and given (below)
daychart.neighbours: Neighbours
daychart.battery: Battery
daychart.grid: Grid
