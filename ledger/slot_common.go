package ledger

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// Divide is a way to divide the total of [CommonAccount].
type Divide string

// The ways. With the empty Divide, the common account keeps its total.
const (
	// Equally goes by the time that each household lived at the site in the period.
	Equally Divide = "equal"
	// ByUse goes by what each household's meter imported in the period.
	ByUse Divide = "use"
	// ByWeights goes by each household's weight, times the time that it lived at the site.
	ByWeights Divide = "weights"
	// ToAccount gives all of it to one account.
	ToAccount Divide = "account"
)

// CommonKey says who bears [CommonAccount]. The key of a period's last slot holds for the whole period.
//
// Whatever else the common account gets in a period goes by that period's key too: a payout of credit, a
// top-up, a manual correction or a difference from the supplier's invoice. If nobody lived at the site, the
// common account keeps its total, unless the key or an [EmptyHome] names an account. It also keeps a
// correction of a closed period that had no key.
type CommonKey struct {
	Divide Divide
	// Weights are for [ByWeights], by household and in any unit. A household that is left out keeps the
	// weight that an earlier slot gave it, so one that has left need not be named.
	Weights map[string]float64
	// Account is for [ToAccount].
	Account string
}

func (k CommonKey) check() error {
	for id, weight := range k.Weights {
		if !(weight >= 0 && weight <= math.MaxFloat64/largestWeight) {
			return fmt.Errorf("household %q: a weight of %g in the common account is out of range", id, weight)
		}
	}
	switch k.Divide {
	case "", Equally, ByUse, ByWeights:
		return nil
	case ToAccount:
		return checkBearer(k.Account, "the common account")
	}
	return fmt.Errorf("%q is no way to divide the common account", k.Divide)
}

// checkBearer fails for an account that cannot bear another, since it is passed on itself.
func checkBearer(account, borne string) error {
	_, isEmptyHome := EmptyHomeOf(account)
	if account == "" || account == CommonAccount || isEmptyHome {
		return fmt.Errorf("the account %q cannot bear %s", account, borne)
	}
	return nil
}

// checkBearers finds the first reason why a slot's common account or empty homes could not be passed on.
func (s Slot) checkBearers() error {
	for _, home := range s.empty {
		if !home.isBorne() {
			continue
		}
		if err := checkBearer(home.VacancyOwner, "an empty home"); err != nil {
			return err
		}
	}
	return s.Common.check()
}

// openBearers opens the accounts to which a close will pass something on, which need not have a meter in the slot.
func (s *settlement) openBearers(b *Book) {
	if s.Common.Divide == ToAccount {
		s.open(b, s.Common.Account)
	}
	for _, home := range s.empty {
		if home.isBorne() {
			s.open(b, home.VacancyOwner)
		}
	}
}

// changedTo gives the key that holds after a slot with another key, or nil if that changes nothing.
func (k CommonKey) changedTo(next CommonKey) *CommonKey {
	if next.Divide == k.Divide && next.Account == k.Account && k.hasWeights(next.Weights) {
		return nil
	}
	changed := &CommonKey{Divide: next.Divide, Weights: maps.Clone(next.Weights), Account: next.Account}
	if next.Divide == ByWeights && len(k.Weights) > 0 {
		changed.Weights = maps.Clone(k.Weights)
		maps.Copy(changed.Weights, next.Weights)
	}
	return changed
}

func (k CommonKey) hasWeights(weights map[string]float64) bool {
	for id, weight := range weights {
		own, named := k.Weights[id]
		if !named || own != weight {
			return false
		}
	}
	return true
}

func (w *encoder) commonKey(k CommonKey) {
	w.text(string(k.Divide))
	w.text(k.Account)
	putList(w, slices.Sorted(maps.Keys(k.Weights)), func(id string) {
		w.text(id)
		w.float(k.Weights[id])
	})
}

func (d *decoder) commonKey() CommonKey {
	k := CommonKey{Divide: Divide(d.text()), Account: d.text()}
	for range d.count(len(d.rest)) {
		if k.Weights == nil {
			k.Weights = map[string]float64{}
		}
		id := d.text()
		k.Weights[id] = d.float()
	}
	if err := k.check(); err != nil {
		d.fail(err)
	}
	return k
}
