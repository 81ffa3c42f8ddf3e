package telemetry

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
	asEnergy        = quantity{"energy", "total", "Wh"}
	asStoredEnergy  = quantity{"energy_storage", "measurement", "Wh"}
	asStateOfCharge = quantity{"battery", "measurement", "%"}
	asMoney         = quantity{"monetary", "total", currencyMark}
	asPrice         = quantity{"", "measurement", currencyMark + "/kWh"}
	asCount         = quantity{StateClass: "measurement"}
	asText          = quantity{}
)

// sensor shows one key of a message.
type sensor struct {
	key, name string
	quantity
}

// sensorsOf has the sensors of each kind of device.
var sensorsOf = map[string]struct{ state, totals []sensor }{
	"site": {
		state: []sensor{
			{"load_w", "Net load", asPower},
			{"grid_w", "Grid power", asPower},
			{"solar_w", "Solar power", asPower},
			{"import_price", "Import price", asPrice},
			{"export_price", "Export price", asPrice},
			{"alarms", "Alarms", asCount},
		},
		totals: []sensor{
			{"grid_import_wh", "Grid import", asEnergy},
			{"grid_export_wh", "Grid export", asEnergy},
			{"charge_wh", "Battery charge", asEnergy},
			{"discharge_wh", "Battery discharge", asEnergy},
			{"solar_wh", "Solar energy", asEnergy},
		},
	},
	"battery": {state: []sensor{
		{"soc_percent", "State of charge", asStateOfCharge},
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
			{"solar_wh", "Solar share", asEnergy},
			{"credit_wh", "Credit", asStoredEnergy},
			{"bill", "Energy bill", asMoney},
		},
	},
}
