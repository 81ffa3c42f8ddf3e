# The diagram of the site's powers, and the charts of a day. "in" flows towards the diagram's middle.
flow.grid.in: Netzbezug
flow.grid.out: Einspeisung
flow.grid.still: Kein Netzbezug
flow.grid.unknown: Netz unbekannt
flow.homes.in: Überschuss der Haushalte
flow.homes.out: Bezug der Haushalte
flow.homes.still: Haushalte ohne Bezug
flow.homes.unknown: Haushalte unbekannt
flow.battery.in: Speicher entlädt
flow.battery.out: Speicher lädt
flow.battery.still: Speicher ruht
flow.battery.unknown: Speicher unbekannt
flow.solar.in: Solarstrom
flow.solar.still: Kein Solarstrom
flow.solar.unknown: Solarstrom unbekannt
flow.charge: zu {{.Percent}} % geladen
flow.note.net: Die Leistung der Haushalte ist ihr Verbrauch, abzüglich etwaigen Solarstroms.
flow.note.solar: Solarstrom zeigt die Module, die essd misst. Alle anderen senken die Leistung der Haushalte.
flow.note.solar_unknown: Einige Module melden nichts, was nachts üblich ist. Solarstrom wird daher nicht getrennt von den Haushalten gezeigt.

daychart.power: Leistung
daychart.battery_power: "Speicher (unter null: lädt)"
daychart.homes_power: "Haushalte (unter null: Überschuss)"
daychart.charge: Ladestand
daychart.price: Preis
daychart.per_kwh: "{{.Currency}} je kWh"
daychart.import: Bezug
daychart.export: Einspeisung
daychart.drawn_and_given: Bezogen (über null) und abgegeben (darunter)
daychart.neighbours: Nachbarn
daychart.battery: Speicher
daychart.grid: Netz
