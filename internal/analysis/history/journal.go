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

	"essd/controller"
	"essd/internal/data/sheet"
	"essd/internal/site"
)

// keptFor is how much of a journal's end is read: a year with any leap day.
const keptFor = 366 * 24 * time.Hour

// settledSlot is a slot of the journal, with its corrections added.
type settledSlot struct {
	start, end time.Time
	price      controller.Price
	// accounts are the households and then the owners, in the order of the configuration.
	accounts []accountSlot
}

// accountSlot is an account's part of a slot.
type accountSlot struct {
	// price is nil if the account had no part in the slot.
	price *controller.Price
	// importWh and exportWh include the energy of any battery of the account's own, which is chargeWh and dischargeWh.
	importWh, exportWh, chargeWh, dischargeWh int64
	// meteredWh is all that passed its meter, in either direction.
	meteredWh int64
	// estimates is 0 if the meter was read in time, and otherwise 1.
	estimates int64
}

func (a accountSlot) isBilled() bool { return a.price != nil }

// netWh is the net load without any battery of the account's own.
func (a accountSlot) netWh() int64 { return a.importWh - a.exportWh + a.dischargeWh - a.chargeWh }

// twoWayKWh is what passed the meter in each direction, as far as a battery of its own cannot have caused that.
func (a accountSlot) twoWayKWh() float64 {
	return float64(max(min(a.importWh, a.exportWh)-max(a.chargeWh, a.dischargeWh), 0)) / 1e3
}

// netKWh is unknown where a meter was silent, and its energy has not come since.
func (a accountSlot) netKWh() controller.Measurement {
	if a.estimates > 0 && a.meteredWh == 0 {
		return controller.Measurement{}
	}
	return controller.Known(float64(a.netWh()) / 1e3)
}

// factors say how many times a column of the journal counts in each sum of an [accountSlot]. The
// journal's flows are as if shared solar and a rented battery stood behind the meter.
var factors = map[string]struct{ imported, exported, charged, discharged, metered, estimates int64 }{
	"from_neighbours_wh":       {imported: 1, metered: 1},
	"from_battery_wh":          {imported: 1, metered: 1},
	"from_grid_wh":             {imported: 1, metered: 1},
	"to_neighbours_wh":         {exported: 1, metered: 1},
	"to_battery_wh":            {exported: 1, metered: 1},
	"to_grid_wh":               {exported: 1, metered: 1},
	"own_battery_charge_wh":    {charged: 1},
	"own_battery_discharge_wh": {discharged: 1},
	"shared_solar_used_wh":     {metered: 1},
	"shared_solar_spare_wh":    {metered: -1},
	"virtual_charge_wh":        {metered: -1},
	"virtual_discharge_wh":     {metered: -1},
	"virtual_netted_wh":        {metered: 2},
	"estimated_slots":          {estimates: 1},
}

// add adds a row of the slot, or of a correction to it.
func (a *accountSlot) add(price controller.Price, row journalRow) error {
	a.price = &price
	for column, factor := range factors {
		amount, err := strconv.ParseInt(row.cell(column), 10, 64)
		if err != nil {
			return err
		}
		a.importWh += factor.imported * amount
		a.exportWh += factor.exported * amount
		a.chargeWh += factor.charged * amount
		a.dischargeWh += factor.discharged * amount
		a.meteredWh += factor.metered * amount
		a.estimates += factor.estimates * amount
	}
	return nil
}

type journalRow struct {
	cells []string
	// columns has the place of each column, by its name.
	columns map[string]int
}

func (r journalRow) cell(column string) string { return r.cells[r.columns[column]] }

// journal collects the slots of what `essd ledger export` writes, which can be had while the daemon runs too.
type journal struct {
	// accounts has the place of each configured account, by its id as the export writes it.
	accounts map[string]int
	slots    []settledSlot
}

// readJournal gives the last year's slots, oldest first, as far as they are not compacted.
func readJournal(export io.Reader, cfg *site.Config) ([]settledSlot, error) {
	j := journal{accounts: map[string]int{}}
	for place, id := range cfg.AccountIDs() {
		j.accounts[sheet.Text(id)] = place
	}
	rows := csv.NewReader(export)
	rows.ReuseRecord = true
	columns, err := readHeader(rows)
	if err != nil {
		return nil, err
	}
	for {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return j.slots, nil
		}
		if err != nil {
			return nil, err
		}
		if err := j.add(journalRow{cells, columns}); err != nil {
			return nil, fmt.Errorf("read the journal: %w", err)
		}
	}
}

// readHeader gives the place of each column, and fails if one that is needed is missing.
func readHeader(rows *csv.Reader) (map[string]int, error) {
	header, err := rows.Read()
	if err != nil {
		return nil, err
	}
	needed := []string{"kind", "start", "end", "household", "import_price", "export_price"}
	needed = slices.AppendSeq(needed, maps.Keys(factors))
	for _, name := range needed {
		if !slices.Contains(header, name) {
			return nil, fmt.Errorf("the journal has no column %s; is the daemon of another version?", name)
		}
	}
	columns := map[string]int{}
	for place, name := range header {
		columns[name] = place
	}
	return columns, nil
}

// add adds a row to its slot. Of each entry's rows, the site's comes first.
func (j *journal) add(row journalRow) error {
	kind := row.cell("kind")
	if kind != "slot" && kind != "correction" {
		return nil
	}
	ofSite := row.cell("household") == ""
	place, configured := j.accounts[row.cell("household")]
	if !ofSite && !configured {
		return nil
	}
	start, startErr := time.Parse(time.RFC3339, row.cell("start"))
	end, endErr := time.Parse(time.RFC3339, row.cell("end"))
	importPrice, importErr := strconv.ParseFloat(row.cell("import_price"), 64)
	exportPrice, exportErr := strconv.ParseFloat(row.cell("export_price"), 64)
	if err := errors.Join(startErr, endErr, importErr, exportErr); err != nil {
		return err
	}
	price := controller.Price{Import: importPrice, Export: exportPrice}

	if kind == "slot" && ofSite {
		j.beginSlot(start, end)
	}
	at, kept := slices.BinarySearchFunc(j.slots, start, func(s settledSlot, t time.Time) int { return s.start.Compare(t) })
	if !kept {
		return nil
	}
	if ofSite {
		j.slots[at].price = price
		return nil
	}
	return j.slots[at].accounts[place].add(price, row)
}

// beginSlot adds an empty slot, and drops those that are then too old.
func (j *journal) beginSlot(start, end time.Time) {
	j.slots = append(j.slots, settledSlot{start: start, end: end, accounts: make([]accountSlot, len(j.accounts))})
	for len(j.slots) > 1 && end.Sub(j.slots[0].start) > keptFor {
		j.slots = j.slots[1:]
	}
}
