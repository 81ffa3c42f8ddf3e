package ledger

// restate reads a slot's measurements back from its entries, and adds what came late.
func (b *Book) restate(booked Booked, late Late) Slot {
	if late.rerated != nil {
		return late.rerated.Slot
	}
	old, last := booked.total(), booked.last()
	slot := Slot{
		Start: booked.Start, End: booked.End, Terms: last.terms,
		Price: last.price, PriceEstimated: old.site[estimatedPriceMarks] != 0,
	}
	if late.Price != nil {
		slot.Price, slot.PriceEstimated = *late.Price, false
	}
	if late.Terms != nil {
		slot.Terms = *late.Terms
	}
	if last.individual != nil {
		slot.Individual = &last.individual.Transfers
	}
	if old.site[rentedMarks] != 0 {
		slot.RentPerKWhDay = new(0.0) // the rent is booked already
	}
	lateMeters := booked.asVacated(late.Meters)
	slot.empty = emptyHomesAmong(last.empty, lateMeters)
	slot.Meters = b.restateMeters(&old, last.individual, slot.residents(lateMeters), late.Price != nil)
	slot.Battery = old.batteryFlow().amended(late.Battery)

	if old.site[gridMeteredMarks] != 0 {
		slot.GridMetered = true
		slot.GridImportWh, slot.GridExportWh = Wh(old.site[gridImportWh]), Wh(old.site[gridExportWh])
		slot.GridEstimated = old.of(estimatedMarks, b.place[CommonAccount]) != 0
	}
	if g := late.Grid; g != nil {
		slot.GridMetered = true
		slot.GridImportWh += g.ImportWh
		slot.GridExportWh += g.ExportWh
		slot.GridEstimated = slot.GridEstimated || g.Estimated
	}
	if !slot.GridMetered {
		slot.DeriveGrid(Wh(min(old.site[gridImportWh], old.site[gridExportWh])))
	}
	slot.markMeasured(late.Measured)
	return slot.withCommon().withOperator()
}

// restateMeters lists who lived at the site in a slot, and who has energy in it: not who has come since.
// terms is nil under shared metering. Each keeps its tariff, unless the slot is repriced and it has a new one.
func (b *Book) restateMeters(old *amounts, terms *individual, late []Meter, repriced bool) (meters []Meter) {
	listed := make([]bool, len(b.accounts))
	if old.site[gridMeteredMarks] != 0 {
		listed[b.place[CommonAccount]] = true // it is what the others leave, and is worked out afresh
	}
	restated := func(m Meter, at int) Meter {
		listed[at] = true
		m = old.addedTo(m, at)
		m.Owner = old.of(memberMarks, at) == 0 && (m.Owner || b.toDate.of(ownerMarks, at) != 0)
		if terms != nil && at < len(terms.tariffOf) && (!repriced || m.Price == nil) {
			m.Price = &terms.tariffs[terms.tariffOf[at]]
		}
		return m
	}
	tookPart := func(at int) bool { return old.of(memberMarks, at) != 0 || old.of(estimatedMarks, at) != 0 }

	knowsMembers := old.total(memberMarks) > 0
	for _, m := range late {
		at, known := b.place[m.Household]
		if known && listed[at] && m.Household == CommonAccount {
			continue
		}
		if known {
			m = restated(m, at)
		}
		if m.HasEnergy() || !knowsMembers || known && tookPart(at) {
			meters = append(meters, m)
		}
	}
	for at, id := range b.accounts {
		if listed[at] {
			continue
		}
		if m := restated(Meter{Household: id}, at); m.HasEnergy() || tookPart(at) {
			meters = append(meters, m)
		}
	}
	if onlyOwners(meters) {
		meters = append(meters, Meter{Household: CommonAccount})
	}
	return meters
}

// addedTo adds to a meter what a slot's amounts say that an account's meter had shown.
func (a *amounts) addedTo(m Meter, at int) Meter {
	usedWh, spareWh := a.of(solarUsedWh, at), a.of(solarSpareWh, at)
	m.ImportWh += Wh(a.sumOf(at, fromNeighboursWh, fromBatteryWh, fromGridWh) + usedWh)
	m.ExportWh += Wh(a.sumOf(at, toNeighboursWh, toBatteryWh, toGridWh) - spareWh)
	m.SolarWh += Wh(usedWh + spareWh)
	m.OwnChargeWh += Wh(a.of(ownChargeWh, at))
	m.OwnDischargeWh += Wh(a.of(ownDischargeWh, at))
	m.Estimated = m.Estimated || a.of(estimatedMarks, at) != 0
	m.Virtual = Virtual{ChargeWh: Wh(a.of(virtualChargeWh, at)), DischargeWh: Wh(a.of(virtualDischargeWh, at))}
	return m.withoutVirtual(Wh(a.of(virtualNettedWh, at)))
}

// batteryFlow is what a slot's amounts say that the central batteries did.
func (a *amounts) batteryFlow() BatteryFlow {
	return BatteryFlow{
		ChargeWh:    Wh(a.site[chargeWh]),
		DischargeWh: Wh(a.site[dischargeWh]),
		CellsInWh:   Wh(a.total(creditInWh)),
		CellsOutWh:  Wh(a.total(creditOutWh) - a.site[peukertWh]),
		PeukertWh:   Wh(a.site[peukertWh]),
		LossFreeWh:  Wh(a.site[lossFreeWh]),
		Estimated:   a.site[estimatedSiteMarks] != 0,
	}
}
