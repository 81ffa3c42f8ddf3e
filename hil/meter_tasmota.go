package hil

import (
	"fmt"
	"strings"
	"time"
)

// TasmotaCounting is where the counters of a [Tasmota] come from, which depends on its energy driver.
type TasmotaCounting int

// The ways of counting, from the firmware's xdrv_03_energy.ino and the drivers named.
const (
	// TasmotaUnsigned adds up a power that has no sign, as plugs and the Shelly 2.5 do.
	TasmotaUnsigned TasmotaCounting = iota
	// TasmotaSigned adds up a power that has a sign, so Total falls during export. ExportActive has
	// each phase's own export. The Shelly EM (ADE7953) and 3EM (ADE7880) count so.
	TasmotaSigned
	// TasmotaSignedTotalOnly is TasmotaSigned with a driver that does not turn ExportActive on.
	TasmotaSignedTotalOnly
	// TasmotaRegisters passes on a meter's own import and export, as for the SDM230 and the DDSU666.
	TasmotaRegisters
	// TasmotaCombinedRegister passes on a register that adds import and export up, as for the SDM72.
	TasmotaCombinedRegister
)

// The firmware counts in steps of 10 µWh, carries whole hundredths of a Wh to the day's count, and
// whole Wh to the total.
const (
	tasmotaStepsPerCentiWh = 1000
	centiWhPerWh           = 100
	centiWhPerKWh          = 1e5
)

// Tasmota is the energy driver of the Tasmota firmware, at its factory resolution of 1 W and 1 Wh. Like
// the firmware it counts in integers and reports in 32-bit floats. It is not safe for concurrent use.
type Tasmota struct {
	// WithoutDailySums leaves out TodaySumImport and TodaySumExport, as older firmware does.
	WithoutDailySums bool

	counting TasmotaCounting
	phases   []tasmotaPhase
	// The daily sums net the phases in each second. They are in kWh, and are never saved.
	sumImport, sumExport float32
}

type tasmotaPhase struct {
	powerW float64
	// steps and exportCentiWh are remainders that have not been carried yet.
	steps, exportCentiWh            int64
	todayCentiWh, totalWh, exportWh int64
	// savedExportWh is what the flash has of exportWh.
	savedExportWh int64
	// The registers are those of a meter that counts by itself.
	importRegisterWh, exportRegisterWh float64
}

// NewTasmota makes a device with some phases, whose Total starts at totalWh.
func NewTasmota(counting TasmotaCounting, phases int, totalWh int64) *Tasmota {
	t := &Tasmota{counting: counting, phases: make([]tasmotaPhase, phases)}
	t.phases[0].totalWh = totalWh
	return t
}

// Second counts one second, with a power for each phase that is positive when importing.
func (t *Tasmota) Second(powersW []float64) {
	var nettedCentiWh int64
	for i := range t.phases {
		p := &t.phases[i]
		p.powerW = powersW[i]
		switch t.counting {
		case TasmotaUnsigned:
			p.powerW = max(p.powerW, -p.powerW)
			nettedCentiWh += p.addPower()
		case TasmotaSigned, TasmotaSignedTotalOnly:
			nettedCentiWh += p.addPower()
		case TasmotaRegisters, TasmotaCombinedRegister:
			p.readRegisters(t.counting == TasmotaCombinedRegister)
		}
	}
	if nettedCentiWh > 0 {
		t.sumImport += float32(nettedCentiWh) / centiWhPerKWh
	} else {
		t.sumExport -= float32(nettedCentiWh) / centiWhPerKWh
	}
}

// addPower counts the phase's power for a second, and gives what that has carried to the day's count.
func (p *tasmotaPhase) addPower() (centiWh int64) {
	p.steps += int64(p.powerW * centiWhPerWh * tasmotaStepsPerCentiWh / time.Hour.Seconds())
	centiWh = p.steps / tasmotaStepsPerCentiWh
	p.steps %= tasmotaStepsPerCentiWh
	p.todayCentiWh += centiWh
	p.exportCentiWh += max(-centiWh, 0)
	p.exportWh += p.exportCentiWh / centiWhPerWh
	p.exportCentiWh %= centiWhPerWh
	return centiWh
}

// readRegisters lets the meter count for a second. The day's count is what its register has gained since midnight.
func (p *tasmotaPhase) readRegisters(combined bool) {
	wh := p.powerW / time.Hour.Seconds()
	p.importRegisterWh += max(wh, 0)
	p.exportRegisterWh += max(-wh, 0)
	if combined {
		p.importRegisterWh += max(-wh, 0)
	}
	p.todayCentiWh = int64(p.importRegisterWh * centiWhPerWh)
	p.exportWh = int64(p.exportRegisterWh)
}

// Midnight moves the day's count to the total, without its fraction of a Wh, and saves the counters.
func (t *Tasmota) Midnight() {
	for i := range t.phases {
		p := &t.phases[i]
		p.totalWh += p.todayCentiWh / centiWhPerWh
		p.todayCentiWh = 0
		p.importRegisterWh = 0
		p.savedExportWh = p.exportWh
	}
	t.sumImport, t.sumExport = 0, 0
}

// LosePower puts the firmware's counters back to what it has saved at midnight.
func (t *Tasmota) LosePower() {
	for i := range t.phases {
		p := &t.phases[i]
		p.todayCentiWh = 0
		p.importRegisterWh = 0
		p.exportWh = p.savedExportWh
	}
	t.sumImport, t.sumExport = 0, 0
}

// Sensor gives the payload for tele/<topic>/SENSOR.
func (t *Tasmota) Sensor(now time.Time) string {
	var totalKWh float32
	var powers, exports []string
	for _, p := range t.phases {
		totalKWh += float32(p.totalWh)/1e3 + float32(p.todayCentiWh)/centiWhPerKWh
		powers = append(powers, fmt.Sprintf("%.0f", p.powerW))
		exports = append(exports, fmt.Sprintf("%.3f", float32(p.exportWh)/1e3))
	}
	energy := fmt.Sprintf(`"Total":%.3f`, totalKWh)
	if t.counting == TasmotaSigned || t.counting == TasmotaRegisters {
		if !t.WithoutDailySums {
			energy += fmt.Sprintf(`,"TodaySumImport":%.3f,"TodaySumExport":%.3f`, t.sumImport, t.sumExport)
		}
		energy += `,"ExportActive":` + numberOrArray(exports)
	}
	return fmt.Sprintf(`{"Time":%q,"ENERGY":{%s,"Power":%s}}`, now.Format("2006-01-02T15:04:05"), energy, numberOrArray(powers))
}

func numberOrArray(numbers []string) string {
	if len(numbers) == 1 {
		return numbers[0]
	}
	return "[" + strings.Join(numbers, ",") + "]"
}
