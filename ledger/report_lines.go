package ledger

import "time"

// PricedLine is one line of an account's bill, as a quantity at a price. The amounts of an account's
// priced lines add up to its total exactly. Buying and selling are never in the same line.
type PricedLine struct {
	// Kind names what is billed, such as "grid_import" or "neighbours_sold". [LineKinds] lists them all.
	Kind string `json:"kind"`
	// Wh is the quantity of a line that goes by energy. It is negative where a correction takes energy back.
	Wh Wh `json:"wh,omitempty"`
	// Seconds is the quantity of a line that goes by time. A line with neither quantity is a lump sum.
	Seconds int64 `json:"seconds,omitempty"`
	// PricePerKWh is the one price that held for all of Wh, negative where the account is paid for it. It is nil
	// where the price varied, and for a line that does not go by energy.
	PricePerKWh *float64 `json:"price_per_kwh,omitempty"`
	// Amount is positive where the account pays.
	Amount Money `json:"amount_millionths"`
	// From is the start of the line's first slot, and Until the end of its last. Both are zero if it concerns no slot.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Earlier marks a line that corrects a period which was closed already.
	Earlier bool `json:"earlier,omitempty"`
	// OwnSupplier marks, under individual metering, what the household's own supplier bills or pays, and not the community.
	OwnSupplier bool `json:"own_supplier,omitempty"`
	// Of is the account whose total the line passes on, such as [CommonAccount], or empty.
	Of string `json:"of,omitempty"`
}
