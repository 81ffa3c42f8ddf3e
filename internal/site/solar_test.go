package site_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestTheControllerSeesAllOfAnArrayWhoeverOwnsIt(t *testing.T) {
	const members = "  - {id: b}\n  - {id: gone, moves_out: 2025-05-31}\nowners: [{id: o}]\n"
	for owners, want := range map[string][]float64{
		"{}":              {0.5, 0.5, 0},
		"{a: 1, gone: 1}": {1, 0, 0},
		"{gone: 1}":       {0.5, 0.5, 0},
		"{o: 1}":          {0.5, 0.5, 0},
		"{a: 1, o: 1}":    {0.75, 0.25, 0},
	} {
		got := soundWith(t, members+"solar: [{id: roof, owners: "+owners+"}]").ArrayFractions(noon)[0]
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-8)); diff != "" {
			t.Errorf("owners %s (-want +got):\n%s", owners, diff)
		}
	}
}
