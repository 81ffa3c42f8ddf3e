package sunspec

import (
	"maps"
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// word gives a signed value as a register holds it.
func word(value int16) uint16 { return uint16(value) }

// withText adds a text, which ends in a zero, to some points.
func withText(points map[uint16]uint16, offset uint16, text string) map[uint16]uint16 {
	chars := append([]byte(text), 0, 0)
	for i := 0; i+1 < len(chars); i += 2 {
		points[offset+uint16(i/2)] = uint16(chars[i])<<8 | uint16(chars[i+1])
	}
	return points
}

func openImage(t *testing.T, m *image, choices map[string]string) drivers.Battery {
	t.Helper()
	b, err := New(drivers.Options{URL: m.serve(t), Unit: 1, RevertAfter: time.Minute, Choices: choices})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func readImage(t *testing.T, m *image, choices map[string]string) drivers.Reading {
	t.Helper()
	r, err := openImage(t, m, choices).Read()
	testbed.Must(t, err)
	return r
}

// windowPoints is model 124 of a half-full battery of 5 kW.
func windowPoints(chargeStatus uint16) map[uint16]uint16 {
	return map[uint16]uint16{2: 5000, 5: 0, 8: 50, 11: chargeStatus, 15: 0, 18: 0, 22: 0}
}

// bankPoints is model 802 of a connected bank, with some further points.
func bankPoints(capacityWh, percent uint16, powerW int16, further map[uint16]uint16) map[uint16]uint16 {
	points := map[uint16]uint16{3: capacityWh, 4: 2000, 11: percent, 22: 3, 47: word(powerW), 53: 0, 54: 0, 56: 0, 63: 0}
	maps.Copy(points, further)
	return points
}

func TestASymoHybridsSecondStringIsItsBattery(t *testing.T) {
	const missing, discharging, charging, holding = -0x8000, 3, 4, 6
	for name, c := range map[string]struct {
		totalW                  int16
		panelsW, cellsW, status uint16
		wantW                   float64
	}{
		"discharging":                     {totalW: 3000, panelsW: 2000, cellsW: 1000, status: holding, wantW: 1000},
		"charging from the panels":        {totalW: 1000, panelsW: 2000, cellsW: 1000, status: holding, wantW: -1000},
		"charging from the grid":          {totalW: -1500, cellsW: 1500, status: discharging, wantW: -1500},
		"a total that stops at zero":      {totalW: 0, cellsW: 1500, status: charging, wantW: -1500},
		"a cloud between the requests":    {totalW: 1400, panelsW: 2000, cellsW: 100, status: discharging, wantW: 100},
		"at rest under a cloud":           {totalW: 1400, panelsW: 2000, status: holding, wantW: 0},
		"no total":                        {totalW: missing, cellsW: 700, status: charging, wantW: -700},
		"no power of the battery's input": {totalW: 500, panelsW: 2000, cellsW: 0xFFFF, status: charging, wantW: -1500},
	} {
		m, add := newImage()
		add(1, 65, withText(map[uint16]uint16{}, 2, "Fronius"))
		add(103, 50, map[uint16]uint16{31: word(c.totalW), 32: 0})
		inputs := map[uint16]uint16{4: 0, 21: c.panelsW, 41: c.cellsW}
		add(160, 48, withText(withText(inputs, 11, "String 1"), 31, "String 2"))
		add(124, 24, windowPoints(c.status))
		r := readImage(t, m, nil)
		modbustest.WantValue(t, name+": the power", r.PowerW, c.wantW)
		modbustest.WantValue(t, name+": the solar power", r.SolarW, float64(c.panelsW))
	}
}

func TestAnotherMakesSecondStringIsPanels(t *testing.T) {
	m, add := newImage()
	add(1, 65, withText(map[uint16]uint16{}, 2, "Acme"))
	add(160, 48, withText(map[uint16]uint16{4: 0, 21: 2000, 41: 1000}, 31, "String 2"))
	add(124, 24, windowPoints(3))
	add(802, 62, bankPoints(10000, 50, 400, nil))
	modbustest.WantValue(t, "the solar power", readImage(t, m, nil).SolarW, 3000)
}

func TestUnusedPortsDoNotBlankTheOthers(t *testing.T) {
	words := make(block, firstPort+4*portWords)
	for i, kind := range []uint16{solarPort, storagePort, solarPort, storagePort} {
		port := words[firstPort+i*portWords:]
		port[0] = kind
		port[12] = 800
		if i >= 2 {
			port[11] = 0xFFFF
			port[12] = 0x8000
		}
	}
	dc := portsOf(words)
	modbustest.WantValue(t, "the solar power", dc.solarW.value(), 800)
	modbustest.WantValue(t, "the battery's power", dc.storageW.value(), 800)
}

func TestSeveralBanksReadAsOne(t *testing.T) {
	m, add := newImage()
	add(124, 24, windowPoints(3))
	add(802, 62, bankPoints(15000, 100, 900, nil))
	second := add(802, 62, bankPoints(5000, 0, 300, nil))
	b := openImage(t, m, nil)
	r, err := b.Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the state of charge", r.SoC, 0.75)
	modbustest.WantValue(t, "the power", r.PowerW, 1200)
	modbustest.WantValue(t, "the capacity", r.CapacityWh, 20000)
	modbustest.WantValue(t, "the charge limit", r.MaxChargeW, 4000)

	m.mu.Lock()
	m.words[second+22] = 99
	m.mu.Unlock()
	r, err = b.Read()
	testbed.Must(t, err)
	testbed.WantEqual(t, "the fault with one faulty bank", r.Fault, "")
	testbed.WantEqual(t, "the caution", r.Caution, "1 of the 2 battery banks cannot follow commands; essd goes on with the rest")
	modbustest.WantValue(t, "the state of charge of the other", r.SoC, 1)
	modbustest.WantValue(t, "its charge limit", r.MaxChargeW, 2000)
}

func TestAlarmsAreNamed(t *testing.T) {
	const calibrating = "the battery is being calibrated or tested"
	for name, c := range map[string]struct {
		inverter, bank         map[uint16]uint16
		status                 uint16
		wantFault, wantCaution string
	}{
		"none implemented":     {},
		"a grid that has gone": {inverter: map[uint16]uint16{6: 0, 7: gridDisconnect}},
		"a hot inverter":       {inverter: map[uint16]uint16{6: 0, 7: 1 << 7}, wantCaution: "the device has an alarm: over-temperature"},
		"cold cells":           {bank: map[uint16]uint16{26: 0, 27: 1 << 3}, wantCaution: "the device has an alarm: battery too cold"},
		"a trip":               {inverter: map[uint16]uint16{4: 6, 6: 0, 7: 1}, wantFault: "the inverter reports a fault: ground fault"},
		"calibration in 802":   {bank: map[uint16]uint16{16: 7}, wantFault: calibrating},
		"calibration in 124":   {status: 7, wantFault: calibrating},
	} {
		m, add := newImage()
		add(701, 153, c.inverter)
		add(124, 24, windowPoints(c.status))
		add(802, 62, bankPoints(10000, 50, 0, c.bank))
		r := readImage(t, m, nil)
		testbed.WantEqual(t, name+": the fault", r.Fault, c.wantFault)
		testbed.WantEqual(t, name+": the caution", r.Caution, c.wantCaution)
	}
}

func TestEachKeyTurnsOneSign(t *testing.T) {
	for key, want := range map[string]struct {
		acW, dcW float64
		setpoint int16
	}{
		"none":              {acW: 900, dcW: 1000, setpoint: 700},
		"positive_ac_power": {acW: -900, dcW: 1000, setpoint: 700},
		"positive_dc_power": {acW: 900, dcW: -1000, setpoint: 700},
		"positive_setpoint": {acW: 900, dcW: 1000, setpoint: -700},
	} {
		m, add := newImage()
		add(701, 153, map[uint16]uint16{10: 900, 116: 0})
		controls := add(704, 65, map[uint16]uint16{22: 0, 24: 0, 25: 0, 55: 0})
		add(124, 24, windowPoints(3))
		add(802, 62, bankPoints(10000, 50, 1000, nil))
		by124 := readImage(t, m, map[string]string{key: "charge", "control": "124"})
		modbustest.WantValue(t, key+": the power in model 802", by124.PowerW, want.dcW)

		b := openImage(t, m, map[string]string{key: "charge", "control": "704"})
		by704, err := b.Read()
		testbed.Must(t, err)
		modbustest.WantValue(t, key+": the power in model 701", by704.PowerW, want.acW)
		testbed.Must(t, b.SetPower(700))
		m.mu.Lock()
		testbed.WantEqual(t, key+": WSet", int16(m.words[controls+25]), want.setpoint)
		m.mu.Unlock()
	}
}

func TestAMeterThatRefusesItsLastRegistersStillGivesItsPower(t *testing.T) {
	m, add := newImage()
	start := add(203, 105, map[uint16]uint16{18: 1234, 22: 0, 46: 0, 47: 500})
	delete(m.words, start+54) // the counters' scale factor
	meter, err := NewMeter(drivers.Options{URL: m.serve(t), Unit: 1})
	testbed.Must(t, err)
	defer func() { _ = meter.Close() }()
	for range 2 {
		r, err := meter.Read()
		testbed.Must(t, err)
		modbustest.WantValue(t, "the power", r.PowerW, 1234)
		modbustest.WantUnknown(t, "the import", r.ImportWh)
	}

	m.mu.Lock()
	m.words[start+54] = 0
	m.mu.Unlock()
	r, err := meter.Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the import once it is served", r.ImportWh, 500)
}
