package history

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/sheet"
)

// keptFor is a year with any leap day.
const keptFor = 366 * 24 * time.Hour

// settled is a slot of the journal, with its corrections added.
type settled struct {
	start, end time.Time
	price      controller.Price
	// homes are the households and then the owners, in the order of the configuration.
	homes []booked
}

// booked is a household's part of a slot. price is nil if it had none.
type booked struct {
	price *controller.Price
	// netWh is without any battery of its own, meteredWh is all that passed its meter, and estimates is 1 unless that was read in time.
	netWh, meteredWh, estimates int64
}

// netKWh is unknown where a meter was silent, and its energy has not come since.
func (b booked) netKWh() controller.Measurement {
	if b.estimates > 0 && b.meteredWh == 0 {
		return controller.Measurement{}
	}
	return controller.Known(float64(b.netWh) / 1e3)
}

// factors say how each column of the journal counts. Its flows are as if shared solar and a rented
// battery stood behind the meter.
var factors = map[string]booked{
	"from_neighbours_wh": {netWh: 1, meteredWh: 1}, "from_battery_wh": {netWh: 1, meteredWh: 1}, "from_grid_wh": {netWh: 1, meteredWh: 1},
	"to_neighbours_wh": {netWh: -1, meteredWh: 1}, "to_battery_wh": {netWh: -1, meteredWh: 1}, "to_grid_wh": {netWh: -1, meteredWh: 1},
	"own_battery_charge_wh": {netWh: -1}, "own_battery_discharge_wh": {netWh: 1},
	"shared_solar_used_wh": {meteredWh: 1}, "shared_solar_spare_wh": {meteredWh: -1},
	"virtual_charge_wh": {meteredWh: -1}, "virtual_discharge_wh": {meteredWh: -1}, "virtual_netted_wh": {meteredWh: 2},
	"estimated_slots": {estimates: 1},
}

// journal reads what `essd ledger export` writes, which is to be had while the daemon runs too.
type journal struct {
	columns map[string]int
	// places has each configured account's, by its cell.
	places map[string]int
	slots  []settled
}

// readJournal gives the last year's slots, oldest first, as far as they are not compacted.
func readJournal(export io.Reader, cfg *site.Config) ([]settled, error) {
	j, rows := journal{columns: map[string]int{}, places: map[string]int{}}, csv.NewReader(export)
	for h, id := range cfg.AccountIDs() {
		j.places[sheet.Text(id)] = h
	}
	rows.ReuseRecord = true
	header, err := rows.Read()
	if err != nil {
		return nil, err
	}
	for i, name := range header {
		j.columns[name] = i
	}
	for _, name := range slices.AppendSeq([]string{"kind", "start", "end", "household", "import_price", "export_price"}, maps.Keys(factors)) {
		if !slices.Contains(header, name) {
			return nil, fmt.Errorf("the journal has no column %s; is the daemon of another version?", name)
		}
	}
	for {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return j.slots, nil
		} else if err != nil {
			return nil, err
		}
		if err := j.take(func(column string) string { return cells[j.columns[column]] }); err != nil {
			return nil, fmt.Errorf("read the journal: %w", err)
		}
	}
}

// take adds a row. Of each entry, the site's comes first.
func (j *journal) take(cell func(column string) string) error {
	kind, ofSite := cell("kind"), cell("household") == ""
	place, configured := j.places[cell("household")]
	if kind != "slot" && kind != "correction" || !ofSite && !configured {
		return nil
	}
	start, startErr := time.Parse(time.RFC3339, cell("start"))
	end, endErr := time.Parse(time.RFC3339, cell("end"))
	importPrice, importErr := strconv.ParseFloat(cell("import_price"), 64)
	exportPrice, exportErr := strconv.ParseFloat(cell("export_price"), 64)
	if err := errors.Join(startErr, endErr, importErr, exportErr); err != nil {
		return err
	}
	if kind == "slot" && ofSite {
		j.slots = append(j.slots, settled{start: start, end: end, homes: make([]booked, len(j.places))})
		for end.Sub(j.slots[0].start) > keptFor && len(j.slots) > 1 {
			j.slots = j.slots[1:]
		}
	}
	at, kept := slices.BinarySearchFunc(j.slots, start, func(s settled, t time.Time) int { return s.start.Compare(t) })
	switch price := (controller.Price{Import: importPrice, Export: exportPrice}); {
	case !kept:
		return nil
	case ofSite:
		j.slots[at].price = price
		return nil
	default:
		return j.slots[at].homes[place].add(price, cell)
	}
}

func (b *booked) add(price controller.Price, cell func(column string) string) error {
	b.price = &price
	for column, factor := range factors {
		amount, err := strconv.ParseInt(cell(column), 10, 64)
		if err != nil {
			return err
		}
		b.netWh, b.meteredWh, b.estimates = b.netWh+factor.netWh*amount, b.meteredWh+factor.meteredWh*amount, b.estimates+factor.estimates*amount
	}
	return nil
}
