package ledger

import (
	"fmt"
	"slices"
	"time"

	"essd/controller"
)

// kind says why an entry was made. The numbers are stored.
type kind uint8

const (
	slotKind       kind = iota + 1 // the settlement of a slot
	correctionKind                 // the difference that late readings make to a settled slot
	closeKind                      // the close of a billing period
	noteKind                       // a record of something that was done to the site
	totalKind                      // all the entries of a closed period but its close, once compacted
	manualKind                     // a correction or a gift that the operator has entered
	switchKind                     // the change from one rule of settlement to the other
	divisionKind                   // the difference that corrections make to the parts of a closed period's common account
)

// Entry is one immutable, balanced record of the journal.
type Entry struct {
	kind       kind
	start, end time.Time
	price      controller.Price
	terms      Terms
	// joined are the households whose accounts this entry opens, in order.
	joined []string
	amounts
	// individual is nil where the households share one connection.
	individual *individual
	notes      []Note
	// batches has the seal of each batch of documents that was issued with it.
	batches []link
	// empty has the homes that were empty in a slot. A correction has them all again, and not the difference.
	empty []Meter
	// commonKey is set in a slot that changes the key.
	commonKey *CommonKey
	// division is set in the close of a period that has a key, and in each later division of that period.
	division *division
	// lines are those of a correction or a total that its amounts do not imply.
	lines []part
	// counterEvents move the meters' counters, and official lists the slots that have been trued up.
	counterEvents []counterEvent
	official      []Official
	// replaced is set in a total.
	replaced *replaced
	// link is the chain's after the entry. It is set only in a close that was read from a journal.
	link *link
}

// Note is something that was done to the site, such as an override.
type Note struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
	// Households have it on their statements.
	Households []string `json:"households,omitempty"`
	// Event is nil for a note that has only its text.
	Event *Event `json:"event,omitempty"`
}

// amounts is a table of items. A household's place in a column is that of its account. A column
// may be short or nil; the rest is zero.
type amounts struct {
	households [householdItems][]int64
	site       [siteItems]int64
}

// of is one account's amount of an item.
func (a *amounts) of(it item, household int) int64 {
	if column := a.households[it]; household < len(column) {
		return column[household]
	}
	return 0
}

// sumOf adds up some items of one account.
func (a *amounts) sumOf(household int, items ...item) (total int64) {
	for _, it := range items {
		total += a.of(it, household)
	}
	return total
}

// combined adds up several items for each of n households.
func (a *amounts) combined(n int, items ...item) []int64 {
	column := make([]int64, n)
	for _, it := range items {
		for i, amount := range a.households[it] {
			column[i] += amount
		}
	}
	return column
}

// total adds up some items over all accounts.
func (a *amounts) total(items ...item) (total int64) {
	for _, it := range items {
		total += sum(a.households[it])
	}
	return total
}

// credits gives each of n accounts' credit.
func (a *amounts) credits(n int) []int64 {
	creditsWh := make([]int64, n)
	a.addCreditsTo(creditsWh)
	return creditsWh
}

// addCreditsTo adds each account's credit to a column, in place.
func (a *amounts) addCreditsTo(column []int64) {
	for _, it := range creditGains {
		for at, wh := range a.households[it] {
			column[at] += wh
		}
	}
	for _, it := range creditDebits {
		for at, wh := range a.households[it] {
			column[at] -= wh
		}
	}
}

// creditOf gives one account's credit.
func (a *amounts) creditOf(at int) Wh {
	return Wh(a.sumOf(at, creditGains...) - a.sumOf(at, creditDebits...))
}

// set sets one of n accounts' amount of an item that it has none of yet. A column is made only once it is needed.
func (a *amounts) set(it item, at, n int, amount int64) {
	if amount == 0 {
		return
	}
	if a.households[it] == nil {
		a.households[it] = make([]int64, n)
	}
	a.households[it][at] = amount
}

// book adds a column to an item. It changes no column in place, since two items may share one.
func (a *amounts) book(it item, column []int64) {
	total := padded(a.households[it], max(len(a.households[it]), len(column)))
	for i, amount := range column {
		total[i] += amount
	}
	a.households[it] = total
}

// clone is a copy that shares no column with it.
func (a *amounts) clone() amounts {
	var c amounts
	c.add(a, 1)
	return c
}

// dropZeros frees the columns that are all zero, and says whether any amount is left.
func (a *amounts) dropZeros() (left bool) {
	left = a.site != [siteItems]int64{}
	for it, column := range a.households {
		if isZero(column) {
			a.households[it] = nil
		} else {
			left = true
		}
	}
	return left
}

// add adds another table, times a sign. It changes its columns in place, so they must be its own, as a clone's are.
func (a *amounts) add(other *amounts, sign int64) {
	for it, column := range other.households {
		if short := len(column) - len(a.households[it]); short > 0 {
			a.households[it] = append(a.households[it], make([]int64, short)...)
		}
		for i, amount := range column {
			a.households[it][i] += sign * amount
		}
	}
	for it, amount := range other.site {
		a.site[it] += sign * amount
	}
}

// checkBalanced finds the first equation of the double entry that does not hold.
func (a *amounts) checkBalanced() error {
	for _, b := range balances {
		gap := a.total(b.plus...) - a.total(b.minus...)
		for _, it := range b.sitePlus {
			gap -= a.site[it]
		}
		for _, it := range b.siteMinus {
			gap += a.site[it]
		}
		if gap != 0 {
			return fmt.Errorf("the account of %s is out by %d", b.name, gap)
		}
	}
	return nil
}

// width is the length of the longest column.
func (a *amounts) width() int {
	return len(slices.MaxFunc(a.households[:], func(x, y []int64) int { return len(x) - len(y) }))
}

// touches says whether an account has any amount.
func (a *amounts) touches(household int) bool {
	return slices.ContainsFunc(a.households[:], func(column []int64) bool { return household < len(column) && column[household] != 0 })
}
