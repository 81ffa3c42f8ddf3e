package hil

import (
	"maps"
	"slices"
)

// personalities has, by the name of a make, the function that gives a device its registers and quirks.
type personalities map[string]func(*Device)

var batteryPersonalities = personalities{
	"sunspec":            sunspec704,
	"sunspec-802":        sunspec802,
	"fronius":            fronius{hasTimer: true}.install,
	"fronius-float":      fronius{format: floats, hasTimer: true}.install,
	"fronius-symo":       fronius{format: floats}.install,
	"sma":                sma(sunnyBoyStorage),
	"sma-island":         sma(sunnyIsland),
	"solaredge":          solaredge,
	"solaredge-three":    solaredgeThree,
	"sungrow":            sungrow,
	"sungrow-old":        sungrowOldFirmware,
	"sungrow-no-flags":   sungrowFirmware{signedCurrent: true, modeFirst: true, minSoC: 0.03, maxSoC: 0.97}.install,
	"sungrow-ihm":        sungrowIHM,
	"huawei":             huawei,
	"victron":            victron,
	"victron-old":        victronOldFirmware,
	"fenecon":            fenecon,
	"fenecon-asymmetric": feneconAsymmetric,
	"sigenergy":          sigenergy,
	"kostal":             kostal(kostalLowWordFirst),
	"kostal-high-first":  kostal(kostalHighWordFirst),
	"deye":               deyeModel{}.install,
	"deye-old":           deyeModel{noHighWords: true}.install,
	"deye-high-voltage":  deyeModel{highVoltage: true}.install,
	"deye-two-batteries": deyeModel{highVoltage: true, twoBatteries: true}.install,

	"goodwe":               goodwe,
	"goodwe-old":           goodweOldFirmware,
	"goodwe-two-batteries": goodweTwoBatteries,
	"solis":                solis,
	"solis-two-batteries":  solisTwoBatteries,
}

var meterPersonalities = personalities{
	"sdm120":              sdm120,
	"sdm72":               sdm72,
	"sdm72-v2":            sdm72v2,
	"em340":               em340,
	"em24-ethernet":       em340,
	"em24":                em24,
	"em24-no-export":      em24WithoutExport,
	"abb-b23":             abbB23,
	"abb-b21":             abbB21,
	"umg96rm":             umg96rm,
	"iem3000":             iem3000,
	"pac2200":             pac2200,
	"pro380":              pro380,
	"finder-7m":           finder7M38,
	"finder-7m24":         finder7M24,
	"sdm630":              sdm630,
	"sunspec-meter":       sunspecMeter(scaledIntegers),
	"sunspec-float-meter": sunspecMeter(floats),
	"sunspec-solar":       sunspecSolar,
	"sunspec-solar-700":   sunspecSolar700,
}

// BatteryPersonalities lists the makes of battery that [NewDevice] can simulate. Each name begins
// with that of the make's driver.
func BatteryPersonalities() []string { return batteryPersonalities.names() }

// MeterPersonalities lists the makes of meter and solar inverter that [NewDevice] can simulate.
func MeterPersonalities() []string { return meterPersonalities.names() }

func (p personalities) names() []string { return slices.Sorted(maps.Keys(p)) }
