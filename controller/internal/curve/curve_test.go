package curve

import (
	"slices"
	"testing"
)

// bent rises by 2 from x = 0 to 1, and then by 0.5 up to x = 3.
func bent() Curve {
	var c Curve
	c.Add(0, 0)
	c.Add(1, 2)
	c.Add(1, 99) // ignored
	c.Add(3, 3)
	return c
}

func TestACurveInterpolatesAndExtendsItsEnds(t *testing.T) {
	for _, c := range []struct{ x, y, slope float64 }{{-1, -2, 2}, {0.5, 1, 2}, {1, 2, 2}, {2, 2.5, 0.5}, {5, 4, 0.5}} {
		if got := bent().At(c.x); got != c.y {
			t.Errorf("value at %g: got %g, want %g", c.x, got, c.y)
		}
		if got := bent().SlopeAt(c.x); got != c.slope {
			t.Errorf("slope at %g: got %g, want %g", c.x, got, c.slope)
		}
		if got := bent().Inverse().At(c.y); got != c.x {
			t.Errorf("inverse at %g: got %g, want %g", c.y, got, c.x)
		}
	}
	if got, want := bent().Corners(), []float64{1}; !slices.Equal(got, want) {
		t.Errorf("corners: got %v, want %v", got, want)
	}
}

func TestACurveOfOnePointIsFlat(t *testing.T) {
	c := WithCapacity(1)
	c.Add(1, 7)
	if got := c.At(5); got != 7 {
		t.Errorf("value: got %g, want 7", got)
	}
	if got := c.SlopeAt(5); got != 0 {
		t.Errorf("slope: got %g, want 0", got)
	}
	if got := c.Corners(); len(got) != 0 {
		t.Errorf("corners: got %v, want none", got)
	}
}
