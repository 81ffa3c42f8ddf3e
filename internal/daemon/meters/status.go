package meters

// Status is the state of one meter, as `essd meters` shows it. A nil field is unknown.
type Status struct {
	Name string `json:"name"`
	// PowerW is the last power, which drives the battery only while InUse.
	PowerW   *float64 `json:"power_w"`
	InUse    bool     `json:"in_use"`
	ImportWh *float64 `json:"import_wh"`
	ExportWh *float64 `json:"export_wh"`
	// AgeS is the age of the power, and IntervalS the usual time between two powers.
	AgeS      *float64 `json:"age_s"`
	IntervalS *float64 `json:"interval_s"`
	Remarks   []string `json:"remarks"`
}
