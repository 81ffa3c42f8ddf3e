package ledger

import (
	"cmp"
	"slices"
	"strings"
)

// EmptyHome is a home that nobody lives in, and whose costs somebody bears. It has an account of its own, which
// deals as a household does. Each close passes that account's total on.
//
// A home is also empty before its first household moves in. It goes by the household that lived there last,
// or else by the first to come, and has that household's tariff, weights and shares. What the account saves
// is not part of its bearer's saving.
type EmptyHome struct {
	// Household is the last to have lived there or, if none has, the first that will.
	Household string
	// Owner is the account that bears it.
	Owner string
}

// These words make the id of an empty home's account. It names the owner, so a correction reaches whoever
// bore the home at the time. No configured id has a space.
const (
	emptyHomePrefix    = "empty "
	emptyHomeSeparator = " for "
)

// Account is the id of the empty home's account.
func (h EmptyHome) Account() string {
	return emptyHomePrefix + h.Household + emptyHomeSeparator + h.Owner
}

// EmptyHomeOf says whether an account is an empty home's, and which.
func EmptyHomeOf(account string) (EmptyHome, bool) {
	ids, found := strings.CutPrefix(account, emptyHomePrefix)
	if !found {
		return EmptyHome{}, false
	}
	household, owner, found := strings.Cut(ids, emptyHomeSeparator)
	if !found {
		return EmptyHome{}, false
	}
	return EmptyHome{Household: household, Owner: owner}, true
}

// isBorne says whether a meter stands for an empty home that an owner bears.
func (m *Meter) isBorne() bool { return m.Residence == Away && m.VacancyOwner != "" }

// asEmptyHome is the meter of the empty home's own account. It keeps the household's shares and tariff.
func (m Meter) asEmptyHome() Meter {
	m.Household = EmptyHome{Household: m.Household, Owner: m.VacancyOwner}.Account()
	m.Residence = Resident
	m.VacancyOwner = ""
	return m
}

// addEnergy adds another meter's energy to the meter's.
func (m *Meter) addEnergy(other Meter) {
	m.ImportWh += other.ImportWh
	m.ExportWh += other.ExportWh
	m.TwoWayWh += other.TwoWayWh
	m.SolarWh += other.SolarWh
	m.OwnChargeWh += other.OwnChargeWh
	m.OwnDischargeWh += other.OwnDischargeWh
	m.Estimated = m.Estimated || other.Estimated
}

// emptyHomesAmong adds up what some lists of meters have for each household that is away. It leaves out
// those that are not Vacant, have no energy and that no owner bears. The last list that names a household says who bears it.
func emptyHomesAmong(lists ...[]Meter) []Meter {
	var homes []Meter
	var placeOf map[string]int
	for _, meters := range lists {
		for i := range meters {
			m := &meters[i]
			if m.Residence != Away {
				continue
			}
			if placeOf == nil {
				placeOf = map[string]int{}
			}
			at, listed := placeOf[m.Household]
			if !listed {
				at = len(homes)
				placeOf[m.Household] = at
				homes = append(homes, Meter{Household: m.Household, Residence: Away})
			}
			homes[at].addEnergy(*m)
			homes[at].VacancyOwner = m.VacancyOwner
			homes[at].SameHomeAs = m.SameHomeAs
			homes[at].Vacant = homes[at].Vacant || m.Vacant
		}
	}
	for i := range homes {
		if at, listed := placeOf[homes[i].SameHomeAs]; !listed || !homes[at].isBorne() {
			homes[i].SameHomeAs = ""
		}
	}
	for i := range homes {
		m := &homes[i]
		m.Vacant = m.Vacant || m.HasEnergy() || m.isBorne()
	}
	return slices.DeleteFunc(homes, func(m Meter) bool { return !m.Vacant })
}

// EmptyHomes gives a meter for each home that was empty in the slot, with
// its corrections. It goes by the household that had the meter. A slot from before ledger format 6 has no such record.
//
// A meter's energy is on the account of its [EmptyHome] if it has a VacancyOwner, on that of another's if it has
// a SameHomeAs, and otherwise on [CommonAccount] or, under individual metering, on none.
func (s Booked) EmptyHomes() []Meter { return slices.Clone(s.last().empty) }

// emptyHomesDiffer says whether a correction changes the record of the slot's empty homes. Behind a
// grid meter it may change nothing else.
func (s Booked) emptyHomesDiffer(e *Entry) bool {
	return e.kind == correctionKind && !slices.Equal(e.empty, s.last().empty)
}

// asVacated gives the empty homes among some late meters to the owner that bore them in the slot, or to
// nobody if none did. A home that goes by another id now gets that owner too.
func (s Booked) asVacated(late []Meter) []Meter {
	owner := ""
	recorded := map[string]Meter{}
	for _, home := range s.last().empty {
		owner = cmp.Or(home.VacancyOwner, owner)
		recorded[home.Household] = home
	}
	late = slices.Clone(late)
	for i := range late {
		m := &late[i]
		m.Vacant = false // late news do not say that a home had no other energy
		home, found := recorded[m.Household]
		switch {
		case found:
			m.VacancyOwner = home.VacancyOwner
			m.SameHomeAs = home.SameHomeAs
		case m.isBorne() && m.HasEnergy():
			m.VacancyOwner = owner
		default:
			m.VacancyOwner = ""
		}
	}
	return late
}

func (w *encoder) emptyHome(m Meter) {
	w.text(m.Household)
	w.text(m.VacancyOwner)
	w.text(m.SameHomeAs)
	w.put(int64(m.ImportWh), int64(m.ExportWh), int64(m.SolarWh), int64(m.OwnChargeWh), int64(m.OwnDischargeWh), mark(m.Estimated))
}

func (d *decoder) emptyHome() Meter {
	m := Meter{Household: d.text(), VacancyOwner: d.text(), SameHomeAs: d.text(), Residence: Away, Vacant: true}
	for _, wh := range []*Wh{&m.ImportWh, &m.ExportWh, &m.SolarWh, &m.OwnChargeWh, &m.OwnDischargeWh} {
		*wh = Wh(d.next())
	}
	m.Estimated = d.count(1) == 1
	return m
}
