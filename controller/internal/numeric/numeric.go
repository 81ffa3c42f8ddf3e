// Package numeric has the controller's small numerical tools: means, bounds and a search for a minimum.
package numeric

import "math"

// Clamp returns x, moved into the range from low to high. If low is above high, it returns high.
func Clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// Mean is a running arithmetic mean. The zero Mean has no samples.
type Mean struct{ sum, count float64 }

// Add adds the sample x to the mean.
func (m *Mean) Add(x float64) {
	m.sum += x
	m.count++
}

// Count returns the number of samples.
func (m Mean) Count() float64 { return m.count }

// Value returns the mean of the samples, or NaN if there are none.
func (m Mean) Value() float64 { return m.sum / m.count }

// Average returns the arithmetic mean of values, or NaN if there are none.
func Average(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// Minimise returns the x between low and high at which the convex function f is least. It uses
// golden-section search, is exact to a ten-thousandth of the range, and errs upwards.
func Minimise(f func(float64) float64, low, high float64) float64 {
	const golden = math.Phi - 1
	const iterations = 20
	left := high - golden*(high-low)
	right := low + golden*(high-low)
	atLeft := f(left)
	atRight := f(right)
	for range iterations {
		if atLeft <= atRight {
			high = right
			right, atRight = left, atLeft
			left = high - golden*(high-low)
			atLeft = f(left)
		} else {
			low = left
			left, atLeft = right, atRight
			right = low + golden*(high-low)
			atRight = f(right)
		}
	}
	return high
}
