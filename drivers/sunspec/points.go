package sunspec

// point is a value in a model. Offsets count from the model's ID register, as in the SunSpec
// model definitions; factor is the offset of its scale factor, or zero if it has none.
type point struct {
	offset, words int
	signed        bool
	factor        int
}

// at gives a point of the repeating group that begins at an offset. Its scale factor stays where it is.
func (p point) at(group int) point {
	p.offset += group
	return p
}

const (
	commonModel    = 1
	nameplateModel = 120
	settingsModel  = 121
	immediateModel = 123
	windowModel    = 124
	mpptModel      = 160
	acModel        = 701
	capacityModel  = 702
	controlModel   = 704
	storageModel   = 713
	dcModel        = 714
	batteryModel   = 802
)

// Model 1, common: three texts.
var (
	makerText  = point{offset: 2, words: 16}
	modelText  = point{offset: 18, words: 16}
	serialText = point{offset: 50, words: 16}
)

// Models 101 to 103 and, with floats, 111 to 113: inverters.
var (
	inverterModels      = []uint16{101, 102, 103}
	floatInverterModels = []uint16{111, 112, 113}
)

// Models 101 to 103.
var (
	basicPower   = point{offset: 14, words: 1, signed: true, factor: 15}
	basicHertz   = point{offset: 16, words: 1, factor: 17}
	basicWh      = point{offset: 24, words: 2, factor: 26}
	basicDCPower = point{offset: 31, words: 1, signed: true, factor: 32}
	basicState   = point{offset: 38, words: 1}
	basicEvents  = point{offset: 40, words: 2}
)

// Models 111 to 113: the offsets of their floats, and their other points.
const (
	floatPower   = 22
	floatHertz   = 24
	floatWh      = 32
	floatDCPower = 38
)

var (
	floatState  = point{offset: 48, words: 1}
	floatEvents = point{offset: 50, words: 2}
)

// Model 120, nameplate.
var (
	nameplatePower     = point{offset: 3, words: 1, factor: 4}
	nameplateWh        = point{offset: 19, words: 1, factor: 20}
	nameplateCharge    = point{offset: 23, words: 1, factor: 24}
	nameplateDischarge = point{offset: 25, words: 1, factor: 26}
)

// Model 121, basic settings.
var settingsMaxPower = point{offset: 2, words: 1, factor: 22}

// Model 124, basic storage.
var (
	windowBaseW   = point{offset: 2, words: 1, factor: 18}
	windowMode    = point{offset: 5, words: 1}
	windowSoC     = point{offset: 8, words: 1, factor: 22}
	windowStatus  = point{offset: 11, words: 1}
	outRate       = point{offset: 12, words: 1, signed: true, factor: 25}
	inRate        = point{offset: 13, words: 1, signed: true, factor: 25}
	windowSeconds = point{offset: 15, words: 1}
	gridCharging  = point{offset: 17, words: 1}
)

// The values of ChaSt, in models 124 and 802.
const statusDischarging, statusCharging, statusTesting = 3, 4, 7

// Model 160, DC inputs. Its modules repeat, and their offsets count from the start of one.
const firstModule, moduleWords = 10, 20

var (
	moduleName  = point{offset: 1, words: 8}
	moduleVolts = point{offset: 10, words: 1, factor: 3}
	modulePower = point{offset: 11, words: 1, factor: 4}
	moduleWh    = point{offset: 12, words: 2, factor: 5}
)

// Model 701, AC measurement.
var (
	inverterState = point{offset: 4, words: 1}
	connection    = point{offset: 5, words: 1}
	alarms        = point{offset: 6, words: 2}
	operatingMode = point{offset: 8, words: 2}
	activePower   = point{offset: 10, words: 1, signed: true, factor: 116}
	injectedWh    = point{offset: 19, words: 4, factor: 120}
	absorbedWh    = point{offset: 23, words: 4, factor: 120}
)

// The bits of model 701's DERMode, and of its Alrm and the Evt1 of models 101 to 113.
const (
	gridFollowing  = 1 << 0
	gridForming    = 1 << 1
	gridDisconnect = 1 << 4
)

// Model 702, capacity: ratings, and the settings that lower them.
var (
	maxPowerRating   = point{offset: 2, words: 1, factor: 45}
	chargeRating     = point{offset: 10, words: 1, factor: 45}
	dischargeRating  = point{offset: 11, words: 1, factor: 45}
	maxPowerSetting  = point{offset: 26, words: 1, factor: 45}
	chargeSetting    = point{offset: 34, words: 1, factor: 45}
	dischargeSetting = point{offset: 35, words: 1, factor: 45}
)

// Model 704, AC controls.
var (
	setEnabled    = point{offset: 22, words: 1}
	setMode       = point{offset: 23, words: 1}
	setWatts      = point{offset: 24, words: 2, signed: true, factor: 55}
	revertWatts   = point{offset: 26, words: 2, signed: true, factor: 55}
	setPercent    = point{offset: 28, words: 1, signed: true, factor: 56}
	revertPercent = point{offset: 29, words: 1, signed: true, factor: 56}
	revertEnabled = point{offset: 30, words: 1}
	revertSeconds = point{offset: 31, words: 2}
)

const percentMode, wattsMode = 0, 1

// Model 713, storage capacity.
var (
	ratedWh       = point{offset: 2, words: 1, factor: 7}
	stateOfCharge = point{offset: 4, words: 1, factor: 8}
	storageHealth = point{offset: 5, words: 1, factor: 8}
	storageStatus = point{offset: 6, words: 1}
)

const storageError = 2

// Model 714, DC measurement. Its ports repeat, and their offsets count from the start of one.
const firstPort, portWords = 20, 25

var (
	portKind  = point{offset: 0, words: 1}
	portVolts = point{offset: 11, words: 1, factor: 16}
	portPower = point{offset: 12, words: 1, signed: true, factor: 17}
	portOutWh = point{offset: 13, words: 4, factor: 18}
	portInWh  = point{offset: 17, words: 4, factor: 18}
)

const solarPort, storagePort = 0, 1

// Model 802, battery.
var (
	cellsRatedWh   = point{offset: 3, words: 1, factor: 53}
	cellsCharge    = point{offset: 4, words: 1, factor: 54}
	cellsDischarge = point{offset: 5, words: 1, factor: 54}
	cellsSoC       = point{offset: 11, words: 1, factor: 56}
	cellsHealth    = point{offset: 13, words: 1, factor: 58}
	cellsStatus    = point{offset: 16, words: 1}
	cellsControl   = point{offset: 17, words: 1}
	cellsState     = point{offset: 22, words: 1}
	cellsEvents    = point{offset: 26, words: 2}
	cellsVolts     = point{offset: 34, words: 1, factor: 59}
	cellsAmpsIn    = point{offset: 45, words: 1, factor: 62}
	cellsAmpsOut   = point{offset: 46, words: 1, factor: 62}
	cellsPower     = point{offset: 47, words: 1, signed: true, factor: 63}
)

const (
	// localControl is a value of cellsControl.
	localControl = 1
	// The values of cellsState in which the battery cannot follow a command.
	cellsDisconnected, cellsFault = 1, 99
)

// Models 201 to 204 and, with floats, 211 to 214: meters.
var (
	meterModels      = []uint16{201, 202, 203, 204}
	floatMeterModels = []uint16{211, 212, 213, 214}
)

// Models 201 to 204.
var (
	meterPower    = point{offset: 18, words: 1, signed: true, factor: 22}
	meterPhaseA   = point{offset: 19, words: 1, signed: true, factor: 22}
	meterPhaseB   = point{offset: 20, words: 1, signed: true, factor: 22}
	meterPhaseC   = point{offset: 21, words: 1, signed: true, factor: 22}
	meterExportWh = point{offset: 38, words: 2, factor: 54}
	meterImportWh = point{offset: 46, words: 2, factor: 54}
)

// Models 211 to 214: the offsets of their floats.
const (
	floatMeterPower    = 28
	floatMeterPhaseA   = 30
	floatMeterPhaseB   = 32
	floatMeterPhaseC   = 34
	floatMeterExportWh = 60
	floatMeterImportWh = 68
)
