package controller

import "sort"

// polyline is a piecewise linear function through at least one point, in order of x. It extends
// its end segments outwards. Value, cost and loss curves all have this form, so the cheapest
// power is found exactly by trying their corners, whether or not they are convex.
type polyline struct{ x, y []float64 }

// line is the polyline through the origin with one slope.
func line(slope float64) polyline {
	return polyline{x: []float64{0, 1}, y: []float64{0, slope}}
}

func withRoom(points int) polyline {
	return polyline{make([]float64, 0, points), make([]float64, 0, points)}
}

// add appends a point, unless it lies no further along than the last.
func (p *polyline) add(x, y float64) {
	if n := len(p.x); n > 0 && x <= p.x[n-1] {
		return
	}
	p.x, p.y = append(p.x, x), append(p.y, y)
}

// locate gives the segment from point i to i+1 that covers x, and how far along it x lies.
func (p polyline) locate(x float64) (i int, along float64) {
	i = min(max(sort.SearchFloat64s(p.x, x)-1, 0), len(p.x)-2)
	return i, (x - p.x[i]) / (p.x[i+1] - p.x[i])
}

func (p polyline) at(x float64) float64 {
	if len(p.x) == 1 {
		return p.y[0]
	}
	i, along := p.locate(x)
	return p.y[i] + along*(p.y[i+1]-p.y[i])
}

func (p polyline) slopeAt(x float64) float64 {
	if len(p.x) == 1 {
		return 0
	}
	i, _ := p.locate(x)
	return (p.y[i+1] - p.y[i]) / (p.x[i+1] - p.x[i])
}

// inverse swaps the axes of a rising polyline.
func (p polyline) inverse() polyline { return polyline{x: p.y, y: p.x} }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// corners are the values of x at which the slope can change.
func (p polyline) corners() []float64 { return p.x[min(1, len(p.x)-1) : len(p.x)-1] }
