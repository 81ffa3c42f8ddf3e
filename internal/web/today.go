package web

import (
	"slices"
	"time"

	"essd/internal/daemon"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

// today has the facts of the sentence at the top of a household's page.
type today struct {
	now time.Time
	// shared are the central batteries, and own those behind the household's meter.
	shared, own batteryGroup
	// rented is nil unless the household rents a part of the batteries.
	rented     *telemetry.Virtual
	creditKind creditKind
	creditWh   ledger.Wh
	// cheapest is nil for an account that buys no energy here now, such as an owner's.
	cheapest *cheapestTime
}

// batteryGroup is some batteries that the sentence speaks of as one.
type batteryGroup struct {
	count int
	// soc is nil unless each has a state of charge.
	soc *float64
}

// batteriesAt returns the batteries at a household, or the central ones for the empty id.
func batteriesAt(l *daemon.Live, household string) batteryGroup {
	there := l.WithBatteries(func(b site.Battery) bool { return b.Household == household })
	return batteryGroup{count: len(there.Batteries), soc: there.SoC()}
}

// todayOf takes nothing from a battery at another household, which would mirror that household's load.
func (s *Server) todayOf(r request, view householdView) today {
	l := r.live
	h, index := r.household()
	t := today{now: l.Time, shared: batteriesAt(l, ""), creditKind: view.CreditKind, creditWh: view.CreditWh}
	isOwner := slices.ContainsFunc(l.Config.Owners, func(o site.Owner) bool { return o.ID == h.ID })
	if index == notConfigured && !isOwner {
		t.creditKind = noCredit // the view does not know its credit
	}
	if !view.Resident {
		return t
	}
	t.own = batteriesAt(l, h.ID)
	if view.Virtual != nil && view.Virtual.BookedKWh > 0 {
		t.rented = view.Virtual
	}
	t.cheapest = new(cheapestFor(h, l.Config, l.Seen, s.daemon.Plan))
	return t
}

// sentence joins the clauses that apply. It is empty if none does.
func (t today) sentence(words wording) string {
	clauses := []string{t.batteryClause(words), t.creditClause(words), t.priceClause(words)}
	clauses = slices.DeleteFunc(clauses, func(clause string) bool { return clause == "" })
	switch len(clauses) {
	case 0:
		return ""
	case 1:
		return capital(clauses[0]) + "."
	case 2:
		return capital(words.T("today.two_clauses", "First", clauses[0], "Second", clauses[1]))
	}
	return capital(words.T("today.three_clauses", "First", clauses[0], "Second", clauses[1], "Third", clauses[2]))
}

func (t today) batteryClause(words wording) string {
	switch {
	case t.shared.count > 0:
		return t.shared.clause(words, "today.shared_charge", "today.shared_charge_unknown")
	case t.own.count > 0:
		return t.own.clause(words, "today.own_charge", "today.own_charge_unknown")
	}
	return ""
}

func (g batteryGroup) clause(words wording, knownID, unknownID string) string {
	if g.soc == nil {
		return words.Plural(unknownID, g.count)
	}
	return words.Plural(knownID, g.count, "Percent", words.Percent(*g.soc))
}

// creditClause calls a credit energy in the battery only where it is that.
func (t today) creditClause(words wording) string {
	const shownAsZeroWh = 50
	switch {
	case t.rented != nil:
		return words.T("today.rented", "Stored", words.KWh(ledger.Wh(t.rented.StoredWh)), "Booked", words.Decimal(t.rented.BookedKWh, 1))
	case t.creditKind == storedEnergy:
		return words.Plural("today.credit_stored", t.shared.count, "Energy", words.KWh(t.creditWh))
	case t.creditKind == runningBalance && t.creditWh <= -shownAsZeroWh:
		return words.T("today.credit_overdrawn", "Energy", words.KWh(-t.creditWh))
	case t.creditKind == runningBalance:
		return words.T("today.credit_balance", "Energy", words.KWh(max(t.creditWh, 0)))
	}
	return ""
}

func (t today) priceClause(words wording) string {
	if t.cheapest == nil {
		return ""
	}
	c := *t.cheapest
	var clause string
	switch {
	case c.shape == pricesUnknown:
		return words.T("today.prices_unknown")
	case c.shape == solarSurplus:
		clause = words.T("today.surplus", "When", t.when(words, c.during))
	case c.shape == pricesFlat && c.wholeDay:
		clause = words.T("today.flat")
	case c.shape == pricesFlat:
		clause = words.T("today.flat_from_now")
	case c.wholeDay:
		clause = words.T("today.cheapest", "When", t.when(words, c.during))
	default:
		clause = words.T("today.cheapest_from_now", "When", t.when(words, c.during))
	}
	if c.estimated {
		return words.T("today.estimated", "Clause", clause)
	}
	return clause
}

// when words a stretch of today that has not ended, such as "from now until 06:00".
func (t today) when(words wording, during span) string {
	until := words.T("today.time", "Clock", words.TimeOfDay(during.End))
	if !during.End.Before(dayAround(t.now, words.zone).End) {
		until = words.T("today.midnight")
	}
	if !during.Start.After(t.now) {
		return words.T("today.from_now", "Until", until)
	}
	return words.T("today.between", "From", words.T("today.time", "Clock", words.TimeOfDay(during.Start)), "Until", until)
}
