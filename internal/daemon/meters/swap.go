package meters

import (
	"essd/internal/billing/counter"
	"essd/ledger"
)

// Swap is a fitter's record of the replacement of a household's meter. A direction that is nil is left alone.
type Swap struct {
	ledger.Warrant
	Household string        `json:"household"`
	Import    *counter.Swap `json:"import,omitempty"`
	Export    *counter.Swap `json:"export,omitempty"`
}
