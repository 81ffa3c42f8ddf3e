package daemon

import (
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/view"
)

// These are the types that a [Daemon]'s methods take and return. Each is described where it is defined.
type (
	Status      = view.Status
	Power       = view.Power
	Curtailment = view.Curtailment
	MeterStatus = meters.Status
	MeterSwap   = meters.Swap
	Mode        = override.Mode
	Order       = override.Order
	Override    = override.Override
)

// The modes of an [Order].
const (
	Hold      = override.Hold
	Charge    = override.Charge
	Discharge = override.Discharge
	Release   = override.Release
	Clear     = override.Clear
)

// MaxOverride is the longest that an [Order] may last.
const MaxOverride = override.MaxDuration
