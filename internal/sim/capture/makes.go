package capture

import (
	"slices"
	"strings"

	"essd/internal/device/probe"
)

// layout is what is known of a make's registers beyond what its driver reads.
type layout struct {
	// blocks are worth having whole.
	blocks []Range
	// serials each hold one serial number, as text or as an integer in two registers.
	serials []Range
	// addresses hold names and network addresses.
	addresses []Range
}

// layouts are by the name of a driver. A driver that reads near a serial number must have it listed here.
var layouts = map[string]layout{
	"solaredge": {
		blocks:  []Range{holding(0xE004, 14), holding(0xE100, 76), holding(0xE16C, 28)},
		serials: []Range{holding(0xE130, 16), holding(0xE230, 16), holding(0xE430, 16)},
	},
	"goodwe": {
		blocks:  []Range{holding(35100, 125), holding(37000, 24)},
		serials: []Range{holding(35003, 8), holding(37060, 16)},
	},
	"huawei": {
		serials: []Range{
			holding(30015, 10), holding(37052, 10), holding(37700, 10),
			holding(38200, 10), holding(38242, 10), holding(38284, 10), holding(38326, 10), holding(38368, 10), holding(38410, 10),
		},
	},
	"sma": {
		serials:   []Range{holding(30005, 2), holding(30057, 2)},
		addresses: []Range{holding(31017, 32), holding(40159, 24), holding(40497, 24), holding(40631, 12)},
	},
	"kostal": {
		serials:   []Range{holding(14, 8), holding(527, 2), holding(1070, 2)},
		addresses: []Range{holding(384, 78)},
	},
	"sungrow":   {serials: []Range{input(4989, 10)}},
	"solis":     {serials: []Range{input(33004, 16)}},
	"sigenergy": {serials: []Range{input(30515, 10)}},
	"deye":      {serials: []Range{holding(3, 5)}},
	"victron":   {serials: []Range{holding(800, 6)}},
	"sdm630":    {serials: []Range{holding(0xFC00, 2)}},
	"sdm120":    {serials: []Range{holding(0xFC00, 2)}},
	"sdm72":     {serials: []Range{holding(0xFC00, 2)}},
}

// makeAt joins the layouts of all that a probe found at a unit. A make counts also where only its SunSpec map names it.
func makeAt(found probe.Result, unit uint8) layout {
	var names []string
	for _, d := range driversOf(found) {
		if d.Unit == unit {
			names = append(names, d.Name)
		}
	}
	for _, listing := range found.SunSpec {
		for _, maker := range []string{"solaredge", "kostal"} { // whose own registers are at the same unit
			if listing.Unit == unit && strings.HasPrefix(strings.ToLower(listing.Maker), maker) {
				names = append(names, maker)
			}
		}
	}
	slices.Sort(names)
	var joined layout
	for _, name := range slices.Compact(names) {
		joined.blocks = append(joined.blocks, layouts[name].blocks...)
		joined.serials = append(joined.serials, layouts[name].serials...)
		joined.addresses = append(joined.addresses, layouts[name].addresses...)
	}
	return joined
}
