package site

import (
	"time"

	"essd/ledger"
)

// SharingTerms are the agreed price and the fee for energy that accounts get from each other.
type SharingTerms struct {
	// LocalPrice has nil for the dates on which no price is agreed.
	LocalPrice Dated[*ledger.LocalPrice]
	// FeePerKWh is paid by the buyer, on top of the price, to FeeAccount.
	FeePerKWh  Dated[float64]
	FeeAccount string
}

// At gives the terms that hold at a time.
func (s SharingTerms) At(t time.Time) ledger.Terms {
	return ledger.Terms{LocalPrice: s.LocalPrice.At(t), FeePerKWh: s.FeePerKWh.At(t), FeeAccount: s.FeeAccount}
}
