package telemetry

// SiteState is the site's present state, for [PublishState]. A nil field is unknown.
type SiteState struct {
	// LoadW is the net load without any battery, and GridW with them.
	LoadW       *int64   `json:"load_w"`
	GridW       *int64   `json:"grid_w"`
	ImportPrice *float64 `json:"import_price"`
	ExportPrice *float64 `json:"export_price"`
	Alarms      int      `json:"alarms"`
	// SolarW is what the shared arrays generate.
	SolarW *int64 `json:"solar_w"`
}

// BatteryState is a battery's present state, for [PublishState]. A nil field is unknown, and a
// released battery has no setpoint.
type BatteryState struct {
	SoCPercent *float64 `json:"soc_percent"`
	PowerW     *int64   `json:"power_w"`
	SetpointW  *int64   `json:"setpoint_w"`
	Reason     string   `json:"reason"`
}

// HouseholdState is a household's present state, for [PublishState]. A nil field is unknown.
type HouseholdState struct {
	NetW *int64 `json:"net_w"`
}

// SiteTotals are the site's accounts to date, for [PublishTotals].
type SiteTotals struct {
	GridImportWh int64 `json:"grid_import_wh"`
	GridExportWh int64 `json:"grid_export_wh"`
	ChargeWh     int64 `json:"charge_wh"`
	DischargeWh  int64 `json:"discharge_wh"`
	// SolarWh is what the shared arrays have generated, and nil at a site without any.
	SolarWh *int64 `json:"solar_wh"`
}

// HouseholdTotals are a household's accounts to date, for [PublishTotals].
type HouseholdTotals struct {
	ImportWh         int64   `json:"import_wh"`
	ExportWh         int64   `json:"export_wh"`
	FromBatteryWh    int64   `json:"from_battery_wh"`
	FromNeighboursWh int64   `json:"from_neighbours_wh"`
	CreditWh         int64   `json:"credit_wh"`
	Bill             float64 `json:"bill"`
	// SolarWh is the household's part of the shared arrays' energy, and nil at a site without any.
	SolarWh *int64 `json:"solar_wh"`
}
