package site_test

import (
	"testing"

	"essd/internal/sim/testbed"
)

func TestOwnersAndTheTermsOfSharingReload(t *testing.T) {
	next := soundWith(t, "owners: [{id: o, share: 1}]\nsharing: {settlement: at-use, local_price: 0.2, fee: {per_kwh: 0.01, account: o}}")
	_, needsRestart, err := soundWith(t, "").Reloaded(next)
	testbed.Must(t, err)
	if needsRestart {
		t.Error("the reload leaves some of the new keys for the next start, want none")
	}
}
