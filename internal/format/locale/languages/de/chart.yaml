# What a screen reader says of a chart.
chart.empty: "{{.Title}}: noch keine Werte"
chart.range: "{{.Title}}, von {{.Lowest}} bis {{.Highest}} {{.Unit}}"
