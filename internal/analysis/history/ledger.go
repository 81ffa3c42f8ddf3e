package history

import (
	"fmt"
	"io"
	"slices"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/series"
)

// FromLedger gives the last year of a ledger's export as readings, with the prices that were billed.
// It has the configured households that live at the site at its end, from when all of them did. Each
// owner's readings are its part of the arrays. The notes say whom and what that leaves out.
func FromLedger(export io.Reader, cfg *site.Config) (record *series.Record, notes []string, err error) {
	slots, err := readJournal(export, cfg)
	if err != nil {
		return nil, nil, err
	}
	var members []int
	first, newest := 0, ""
	for h, home := range cfg.Households {
		since := slices.IndexFunc(slots, func(s settled) bool { return s.homes[h].price != nil })
		if since < 0 || !home.Stay.Holds(slots[len(slots)-1].start) {
			notes = append(notes, fmt.Sprintf("household %q does not live at the site at the ledger's end, so it is left out", home.ID))
		} else if members = append(members, h); since > first {
			first, newest = since, home.ID
		}
	}
	if len(members) == 0 {
		return nil, nil, fmt.Errorf("the ledger %s has no slots of the configured households; pass --readings", cfg.LedgerPath())
	}
	if first > 0 {
		notes = append(notes, fmt.Sprintf("the ledger is read from %s, when household %q came; remove that from the configuration to plan on more",
			slots[first].start.In(cfg.Zone).Format(time.DateOnly), newest))
	}
	record = &series.Record{Name: cfg.LedgerPath(), Zone: cfg.Zone}
	for _, s := range slots[first:] {
		prices := map[string]controller.Price{"": s.price}
		for _, h := range members {
			home, b := cfg.Households[h], s.homes[h]
			if record.AddReading(home.ID, s.start, s.end, b.netKWh()); home.Tariff != "" && b.price != nil {
				prices[home.Tariff] = *b.price
			}
		}
		for n, o := range cfg.Owners {
			netWh := s.homes[len(cfg.Households)+n].netWh
			record.AddReading(o.ID, s.start, s.end, controller.Known(float64(netWh)/1e3))
		}
		for id, price := range prices {
			record.AddPrice(id, s.start, s.end, price)
		}
	}
	return record, notes, nil
}
