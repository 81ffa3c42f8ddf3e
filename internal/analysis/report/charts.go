package report

import drawing "essd/internal/format/chart"

const chartHeightPx = 200

// maxPoints keeps a chart small, however long the run or short the slot.
const maxPoints = 400

// chart is a figure, which is drawn only for a page in HTML.
type chart = drawing.Figure

// series is one line of a chart, or one set of its bars.
type series struct {
	name   string
	values []float64
}

// lineChart has a line for each series, through evenly spaced points with the given labels.
func lineChart(caption string, labels []string, lines ...series) chart {
	plot := &drawing.Plot{Title: caption, HeightPx: chartHeightPx, X: drawing.PointAxis(labels)}
	for n, line := range lines {
		plot.Add(drawing.Series{Label: line.name, Hue: drawing.NthHue(n), Shape: drawing.Slope, Bands: drawing.Points(line.values)})
	}
	return plot
}

// barChart has a row for each label, with a bar for each series.
func barChart(caption string, labels []string, sets ...series) chart {
	bars := &drawing.Bars{Title: caption, Names: labels}
	for n, set := range sets {
		bars.Sets = append(bars.Sets, drawing.BarSet{Label: set.name, Hue: drawing.NthHue(n), Values: set.values})
	}
	return bars
}
