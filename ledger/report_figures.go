package ledger

// Figures is the energy and the money of one account, or of the site, over some time. The energies from
// and to somewhere are the lines of a [Statement]. Figures of different times can be added.
type Figures struct {
	// FromSolarWh is the share of the shared arrays that was used at once. It is negative for their standby.
	FromSolarWh      Wh `json:"from_solar_wh"`
	FromNeighboursWh Wh `json:"from_neighbours_wh"`
	FromBatteryWh    Wh `json:"from_battery_wh"`
	FromGridWh       Wh `json:"from_grid_wh"`
	ToNeighboursWh   Wh `json:"to_neighbours_wh"`
	ToBatteryWh      Wh `json:"to_battery_wh"`
	ToGridWh         Wh `json:"to_grid_wh"`
	// FromOwnBatteryWh and ToOwnBatteryWh are those of a battery behind the meter, or of a rented one.
	FromOwnBatteryWh Wh `json:"from_own_battery_wh"`
	ToOwnBatteryWh   Wh `json:"to_own_battery_wh"`
	// BoughtWh went from the grid into the shared battery, and SoldWh from there to the grid.
	BoughtWh Wh `json:"bought_for_battery_wh"`
	SoldWh   Wh `json:"sold_from_battery_wh"`
	// ImportedWh is all that came from the grid, with BoughtWh.
	ImportedWh Wh `json:"imported_wh"`
	// UsedWh is what the home took from all sources, and did not store. It lacks what the home used
	// of its own solar power, which its meter does not see.
	UsedWh Wh `json:"used_wh"`
	// UnknownUsePeriods counts the compacted periods in which UsedWh cannot be told from an own battery's charge.
	UnknownUsePeriods int64 `json:"unknown_use_periods"`

	// Cost is [Account.Total], or for the site [Statement.Cost]. Saving is [Saving.Net].
	Cost   Money `json:"cost_millionths"`
	Saving Money `json:"saving_millionths"`

	// SettledSeconds is the length of the slots in which the account took part. A compacted period
	// no longer tells where it had no slots, so all of its length counts.
	SettledSeconds int64 `json:"settled_seconds"`
	// EstimatedReadings counts the slots with estimated energy, for the site once for each account.
	EstimatedReadings   int64 `json:"estimated_readings"`
	EstimatedPriceSlots int64 `json:"estimated_price_slots"`
}

// Fields returns the address of each figure, in a fixed order, so that a caller can treat them all alike.
func (f *Figures) Fields() [19]*int64 {
	return [...]*int64{
		(*int64)(&f.FromSolarWh), (*int64)(&f.FromNeighboursWh), (*int64)(&f.FromBatteryWh), (*int64)(&f.FromGridWh),
		(*int64)(&f.ToNeighboursWh), (*int64)(&f.ToBatteryWh), (*int64)(&f.ToGridWh),
		(*int64)(&f.FromOwnBatteryWh), (*int64)(&f.ToOwnBatteryWh), (*int64)(&f.BoughtWh), (*int64)(&f.SoldWh),
		(*int64)(&f.ImportedWh), (*int64)(&f.UsedWh), &f.UnknownUsePeriods,
		(*int64)(&f.Cost), (*int64)(&f.Saving), &f.SettledSeconds, &f.EstimatedReadings, &f.EstimatedPriceSlots,
	}
}

// Add adds other figures to f.
func (f *Figures) Add(other Figures) {
	addends := other.Fields()
	for i, field := range f.Fields() {
		*field += *addends[i]
	}
}

// SelfSufficiency is the part of UsedWh, from 0 to 1, that was not imported. Energy that was bought for a battery
// counts as imported, unless it was sold again. known is false if nothing was used, or the use is not known.
func (f *Figures) SelfSufficiency() (fraction float64, known bool) {
	if f.UsedWh <= 0 || f.UnknownUsePeriods > 0 {
		return 0, false
	}
	importedWh := f.ImportedWh - min(f.BoughtWh, f.SoldWh)
	return min(max(1-float64(importedWh)/float64(f.UsedWh), 0), 1), true
}

// Account returns the figures of the account at a place of [Bookmark.Accounts].
func (p Posting) Account(at int) Figures {
	e := p.entry
	// An owner has no amount in a slot in which its shares are idle, and formats before 3 do not mark who takes part.
	isOwner := at < len(p.owners) && p.owners[at] != 0
	if !e.touches(at) && !isOwner && e.households[memberMarks] != nil {
		return Figures{}
	}
	wh := func(items ...item) Wh { return Wh(e.sumOf(at, items...)) }
	f := p.sharedFigures()
	f.FromSolarWh = wh(solarUsedWh)
	f.FromNeighboursWh = wh(fromNeighboursWh)
	f.FromBatteryWh = wh(fromBatteryWh)
	f.FromGridWh = wh(fromGridWh)
	f.ToNeighboursWh = wh(toNeighboursWh)
	f.ToBatteryWh = wh(toBatteryWh)
	f.ToGridWh = wh(toGridWh)
	f.FromOwnBatteryWh = wh(ownDischargeWh)
	f.ToOwnBatteryWh = wh(ownChargeWh)
	f.BoughtWh = wh(boughtWh)
	f.SoldWh = wh(soldWh)
	f.ImportedWh = wh(fromGridWh, boughtWh)
	f.Cost = Money(e.sumOf(at, billItems...) + e.sumOf(at, extraItems...))
	f.Saving = e.netSaving(at)
	f.EstimatedReadings = e.of(estimatedMarks, at) - e.of(earlierEstimatedMarks, at)
	f.setUse(e.kind)
	if residentSlots := e.of(memberMarks, at); e.replaced != nil && residentSlots > 0 {
		f.SettledSeconds = f.SettledSeconds * residentSlots / int64(max(e.replaced.slots, 1))
	}
	return f
}

// setUse works out UsedWh from the other energies of one entry.
func (f *Figures) setUse(of kind) {
	drawnWh := f.FromSolarWh + f.FromNeighboursWh + f.FromBatteryWh + f.FromGridWh
	surplusWh := f.ToNeighboursWh + f.ToBatteryWh + f.ToGridWh
	switch {
	case f.FromOwnBatteryWh == 0 && f.ToOwnBatteryWh == 0:
		f.UsedWh = drawnWh
	case of == slotKind:
		f.UsedWh = max(drawnWh-f.ToOwnBatteryWh, 0) + max(f.FromOwnBatteryWh-surplusWh, 0)
	case of == totalKind:
		f.UnknownUsePeriods = 1
	default: // a correction has only differences, so the change in the net load stands in
		f.UsedWh = drawnWh - surplusWh + f.FromOwnBatteryWh - f.ToOwnBatteryWh
	}
}

// Site returns the figures of all accounts together.
func (p Posting) Site() Figures {
	var site Figures
	for at, id := range p.accounts {
		f := p.Account(at)
		if id == OperatorAccount && p.entry.of(ownChargeWh, at)+p.entry.of(ownDischargeWh, at) != 0 {
			// The operator has no home, and its battery is the one that the households' rented ones stand for.
			f.UsedWh = 0
			f.FromOwnBatteryWh = 0
			f.ToOwnBatteryWh = 0
		}
		site.Add(f)
	}
	shared := p.sharedFigures()
	site.SettledSeconds = shared.SettledSeconds
	site.EstimatedPriceSlots = shared.EstimatedPriceSlots
	site.ImportedWh = Wh(p.entry.site[gridImportWh])
	return site
}

// sharedFigures has the figures that are the same for the site and for each account that takes part.
func (p Posting) sharedFigures() Figures {
	e := p.entry
	f := Figures{EstimatedPriceSlots: e.site[estimatedPriceMarks] - e.site[earlierPriceMarks]}
	if e.kind == slotKind || e.kind == totalKind {
		f.SettledSeconds = e.end.Unix() - e.start.Unix()
	}
	return f
}
