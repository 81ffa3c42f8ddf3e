package market

import (
	"maps"
	"slices"
	"testing"

	"essd/internal/site"
)

func TestTheServicesAreThoseThatASiteCanName(t *testing.T) {
	got := slices.Sorted(maps.Keys(services))
	want := site.PriceServiceNames()
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
