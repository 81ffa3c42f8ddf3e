# What a screen reader says of a chart.
chart.empty: "{{.Title}}: nothing to show yet"
chart.range: "{{.Title}}, from {{.Lowest}} to {{.Highest}} {{.Unit}}"
