package telemetry

// SiteState is the site now. In all states, what is nil is unknown.
type SiteState struct {
	// LoadW is the net load without any battery, and GridW with them.
	LoadW       *int64   `json:"load_w"`
	GridW       *int64   `json:"grid_w"`
	ImportPrice *float64 `json:"import_price"`
	ExportPrice *float64 `json:"export_price"`
	Alarms      int      `json:"alarms"`
}

// BatteryState is a battery now. A released one has no setpoint.
type BatteryState struct {
	SoCPercent *float64 `json:"soc_percent"`
	PowerW     *int64   `json:"power_w"`
	SetpointW  *int64   `json:"setpoint_w"`
	Reason     string   `json:"reason"`
}

// HouseholdState is a household now.
type HouseholdState struct {
	NetW *int64 `json:"net_w"`
}

// SiteTotals are the site's accounts to date.
type SiteTotals struct {
	GridImportWh int64 `json:"grid_import_wh"`
	GridExportWh int64 `json:"grid_export_wh"`
	ChargeWh     int64 `json:"charge_wh"`
	DischargeWh  int64 `json:"discharge_wh"`
}

// HouseholdTotals are a household's accounts to date.
type HouseholdTotals struct {
	ImportWh         int64   `json:"import_wh"`
	ExportWh         int64   `json:"export_wh"`
	FromBatteryWh    int64   `json:"from_battery_wh"`
	FromNeighboursWh int64   `json:"from_neighbours_wh"`
	CreditWh         int64   `json:"credit_wh"`
	Bill             float64 `json:"bill"`
}

// PublishState says how a device stands now. It is not retained, since it would soon be untrue.
func PublishState[T SiteState | BatteryState | HouseholdState](c *Client, d Device, state T) {
	publish(c, d.stateTopic(), state, false)
}

// PublishTotals gives a device's accounts, retained.
func PublishTotals[T SiteTotals | HouseholdTotals](c *Client, d Device, totals T) {
	publish(c, d.totalsTopic(), totals, true)
}

// quantity is what a sensor measures, in Home Assistant's terms.
type quantity struct {
	DeviceClass string `json:"device_class,omitempty"`
	StateClass  string `json:"state_class,omitempty"`
	Unit        string `json:"unit_of_measurement,omitempty"`
}

// currencyMark stands for the site's currency in a unit.
const currencyMark = "¤"

var (
	asPower = quantity{"power", "measurement", "W"}
	// A correction can lower a total, which total_increasing would take for a new meter, and count again in full.
	asEnergy = quantity{"energy", "total", "Wh"}
	asStock  = quantity{"energy_storage", "measurement", "Wh"}
	asCharge = quantity{"battery", "measurement", "%"}
	asMoney  = quantity{"monetary", "total", currencyMark}
	asPrice  = quantity{"", "measurement", currencyMark + "/kWh"}
	asCount  = quantity{StateClass: "measurement"}
	asText   = quantity{}
)

// sensor shows one key of a message.
type sensor struct {
	key, name string
	quantity
}

// sensorsOf has those of each kind of device.
var sensorsOf = map[string]struct{ state, totals []sensor }{
	"site": {
		state: []sensor{
			{"load_w", "Net load", asPower},
			{"grid_w", "Grid power", asPower},
			{"import_price", "Import price", asPrice},
			{"export_price", "Export price", asPrice},
			{"alarms", "Alarms", asCount},
		},
		totals: []sensor{
			{"grid_import_wh", "Grid import", asEnergy},
			{"grid_export_wh", "Grid export", asEnergy},
			{"charge_wh", "Battery charge", asEnergy},
			{"discharge_wh", "Battery discharge", asEnergy},
		},
	},
	"battery": {state: []sensor{
		{"soc_percent", "State of charge", asCharge},
		{"power_w", "Power", asPower},
		{"setpoint_w", "Setpoint", asPower},
		{"reason", "Reason", asText},
	}},
	"household": {
		state: []sensor{{"net_w", "Net load", asPower}},
		totals: []sensor{
			{"import_wh", "Import", asEnergy},
			{"export_wh", "Export", asEnergy},
			{"from_battery_wh", "From the battery", asEnergy},
			{"from_neighbours_wh", "From neighbours", asEnergy},
			{"credit_wh", "Credit", asStock},
			{"bill", "Energy bill", asMoney},
		},
	},
}
