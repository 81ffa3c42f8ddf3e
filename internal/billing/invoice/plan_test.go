package invoice

import (
	"testing"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestASecondRunFindsTheDocumentOfARoundingAccountWithoutEnergy(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(slot *ledger.Slot) {
		// January costs each of them 9.6162, so that both are rounded up.
		slot.Meters = []ledger.Meter{{Household: "flat1", ImportWh: 1_034}, {Household: "flat2", ImportWh: 1_034}}
	})
	rounding := []string{dueDays, "rounding_account: operator"}
	testbed.WantEqual(t, "the documents of the first run", len(s.issue("2025-01", rounding...).New), 3)
	testbed.WantEqual(t, "the documents that the second finds", len(s.issue("2025-01", rounding...).Standing), 3)
}
