// Package curve has piecewise linear functions. The controller's value, cost and loss curves all
// have this form, so the cheapest power is found exactly by trying their corners, whether or not
// they are convex.
package curve

import "sort"

// Curve is a piecewise linear function through points in order of x. Beyond the first and the last
// point it extends its end segments. The zero Curve needs a point from [Curve.Add] before it is read.
type Curve struct{ x, y []float64 }

// Line returns the straight line through the origin with the given slope.
func Line(slope float64) Curve {
	return Curve{x: []float64{0, 1}, y: []float64{0, slope}}
}

// WithCapacity returns an empty curve with memory for the given number of points.
func WithCapacity(points int) Curve {
	return Curve{x: make([]float64, 0, points), y: make([]float64, 0, points)}
}

// Add appends the point (x, y). A point that lies no further along than the last one is ignored.
func (c *Curve) Add(x, y float64) {
	if n := len(c.x); n > 0 && x <= c.x[n-1] {
		return
	}
	c.x = append(c.x, x)
	c.y = append(c.y, y)
}

// segmentAt returns i such that the segment from point i to point i+1 covers x.
func (c Curve) segmentAt(x float64) int {
	before := sort.SearchFloat64s(c.x, x) - 1
	lastSegment := len(c.x) - 2
	return min(max(before, 0), lastSegment)
}

// At returns the curve's value at x.
func (c Curve) At(x float64) float64 {
	if len(c.x) == 1 {
		return c.y[0]
	}
	i := c.segmentAt(x)
	along := (x - c.x[i]) / (c.x[i+1] - c.x[i])
	return c.y[i] + along*(c.y[i+1]-c.y[i])
}

// SlopeAt returns the curve's slope at x. At a corner, that is the slope on the left.
func (c Curve) SlopeAt(x float64) float64 {
	if len(c.x) == 1 {
		return 0
	}
	i := c.segmentAt(x)
	return (c.y[i+1] - c.y[i]) / (c.x[i+1] - c.x[i])
}

// Inverse returns a rising curve with its axes swapped. The two curves share their memory.
func (c Curve) Inverse() Curve { return Curve{x: c.y, y: c.x} }

// Xs returns the x of every point, in order. The caller must not change the slice.
func (c Curve) Xs() []float64 { return c.x }

// Corners returns the values of x at which the slope can change: those of all points but the first
// and the last. The caller must not change the slice.
func (c Curve) Corners() []float64 {
	if len(c.x) == 1 {
		return nil
	}
	return c.x[1 : len(c.x)-1]
}
