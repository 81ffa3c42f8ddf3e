package history

import (
	"fmt"
	"io"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/site"
)

// FromLedger gives the last year of a ledger's export as readings, with the prices that were billed.
// The record has the configured households that live at the site at the ledger's end, from when all of
// them did. Each owner's readings are its part of the arrays. The notes say whom and what that leaves out.
// FromLedger fails if the export cannot be read, or has no slot of such a household.
func FromLedger(export io.Reader, cfg *site.Config) (record *series.Record, notes []string, err error) {
	slots, err := readJournal(export, cfg)
	if err != nil {
		return nil, nil, err
	}
	var residents []int
	var first int     // the first slot in which all the residents are billed
	var newest string // the resident that came last
	for h, home := range cfg.Households {
		since := slices.IndexFunc(slots, func(s settledSlot) bool { return s.accounts[h].isBilled() })
		if since < 0 || !home.Stay.Holds(slots[len(slots)-1].start) {
			notes = append(notes, fmt.Sprintf("household %q does not live at the site at the ledger's end, so it is left out", home.ID))
			continue
		}
		residents = append(residents, h)
		if since > first {
			first = since
			newest = home.ID
		}
	}
	if len(residents) == 0 {
		return nil, nil, fmt.Errorf("the ledger %s has no slots of the configured households; pass --readings", cfg.LedgerPath())
	}
	if first > 0 {
		date := slots[first].start.In(cfg.Zone).Format(time.DateOnly)
		notes = append(notes, fmt.Sprintf("the ledger is read from %s, when household %q came; remove that from the configuration to plan on more",
			date, newest))
	}
	record = &series.Record{Name: cfg.LedgerPath(), Zone: cfg.Zone}
	for _, s := range slots[first:] {
		addSlot(record, cfg, residents, s)
	}
	return record, notes, nil
}

// addSlot adds the readings of some households and of all owners to a record, with the prices of their tariffs.
func addSlot(record *series.Record, cfg *site.Config, households []int, s settledSlot) {
	pricesByTariff := map[string]controller.Price{"": s.price}
	for _, h := range households {
		home := cfg.Households[h]
		account := s.accounts[h]
		record.AddReading(home.ID, s.start, s.end, account.netKWh(), account.twoWayKWh())
		if home.Tariff != "" && account.isBilled() {
			pricesByTariff[home.Tariff] = *account.price
		}
	}
	for n, owner := range cfg.Owners {
		netWh := s.accounts[len(cfg.Households)+n].netWh()
		record.AddReading(owner.ID, s.start, s.end, controller.Known(float64(netWh)/1e3), 0)
	}
	for id, price := range pricesByTariff {
		record.AddPrice(id, s.start, s.end, price)
	}
}
