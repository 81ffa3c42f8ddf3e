package ledger

import (
	"errors"
	"fmt"
	"math"

	"essd/controller"
)

// Settlement is a rule for who owns the energy in the battery, and when it is paid for.
type Settlement string

// The rules. The empty Settlement is AtClose.
const (
	// AtClose lets a credit go negative, and buys it back when the billing period closes.
	AtClose Settlement = "at-close"
	// AtUse keeps each credit equal to energy in the battery. A household that draws more than its
	// credit buys the rest in the same slot, from those who have some.
	AtUse Settlement = "at-use"
)

// Terms are what a community has agreed on for a kWh that one account gets from another. The zero
// Terms have no fee, and a price that halves the gain between seller and buyer.
type Terms struct {
	// LocalPrice is nil where no price is agreed.
	LocalPrice *LocalPrice
	// FeePerKWh is paid by the buyer, on top of the price, to FeeAccount.
	FeePerKWh  float64
	FeeAccount string
}

// LocalPrice is an agreed price for a kWh: PerKWh, plus FractionOfImport of the buyer's import price.
type LocalPrice struct {
	PerKWh, FractionOfImport float64
}

// At gives the price of a kWh for a buyer on a tariff.
func (p LocalPrice) At(tariff controller.Price) float64 {
	return p.PerKWh + p.FractionOfImport*tariff.Import
}

// maxFractionOfImport is far above any agreed price, and keeps the sums in range.
const maxFractionOfImport = 10

func (t Terms) check() error {
	if p := t.LocalPrice; p != nil {
		if !(math.Abs(p.PerKWh) <= maxPricePerKWh) {
			return fmt.Errorf("an agreed price of %g a kWh is out of range", p.PerKWh)
		}
		if !(p.FractionOfImport >= 0 && p.FractionOfImport <= maxFractionOfImport) {
			return fmt.Errorf("an agreed price of %g times the import price is out of range", p.FractionOfImport)
		}
	}
	if !(t.FeePerKWh >= 0 && t.FeePerKWh <= maxPricePerKWh) {
		return fmt.Errorf("a fee of %g a kWh is out of range", t.FeePerKWh)
	}
	if t.FeePerKWh > 0 && t.FeeAccount == "" {
		return errors.New("the fee on shared energy has no account to go to")
	}
	return nil
}
