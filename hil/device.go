package hil

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"
)

// Rig is the hardware behind a [Device].
type Rig struct {
	Unit uint8
	// Battery is nil for a meter or a solar inverter.
	Battery *Battery
	// Gauge is what a meter or solar inverter measures. For a battery it is the grid meter that its
	// inverter listens to, or nil.
	Gauge *Gauge
	// Now is the clock of a device that has no battery.
	Now func() time.Time
	// Faults are those of such a device. It heeds [Silent], [SlowReplies], [NoTimer], [ForgetsSettings],
	// [CounterSpike] and [PowerSpike].
	Faults      Faults
	SinglePhase bool
}

// Device gives hardware the registers, signs, word order, time-out and quirks of one make.
type Device struct {
	Rig
	banks []bank
	quirks
	// beforeRequest, if set, brings the registers up to the clock.
	beforeRequest func()

	mu       *sync.Mutex // the battery's, if it has one
	shown    Shown       // by its gauge, at this request
	requests int
	writes   int
}

// quirks are a device's ways on the wire. The zero value has none.
type quirks struct {
	oneClient bool
	// busyAtFirst is how long after connecting it answers "busy".
	busyAtFirst time.Duration
	maxRead     int
	// evenReads refuses a read that starts or ends inside a float, and onlyMultiple a write with function 6.
	evenReads, onlyMultiple bool
	// unknownUnit is its answer over TCP to a unit id that it lacks, if that is not the usual one.
	unknownUnit exception
}

var (
	batteryPersonalities = map[string]func(*Device){
		"sunspec": sunspec704, "sunspec-802": sunspec802,
		"fronius": fronius(false, true), "fronius-float": fronius(true, true), "fronius-symo": fronius(true, false),
		"sma": sma(false), "sma-island": sma(true), "solaredge": solaredge, "sungrow": sungrow(true), "sungrow-old": sungrow(false),
		"huawei": huawei, "victron": victron, "deye": deye(1), "deye-high-voltage": deye(10),
	}
	meterPersonalities = map[string]func(*Device){
		"sdm630": sdm630, "sunspec-meter": sunspecMeter(false), "sunspec-float-meter": sunspecMeter(true),
		"sunspec-solar": sunspecSolar, "sunspec-solar-700": sunspecSolar700,
	}
)

// BatteryPersonalities lists the makes that a battery can pass for. A name begins with that of its driver.
func BatteryPersonalities() []string { return slices.Sorted(maps.Keys(batteryPersonalities)) }

// MeterPersonalities lists those of a device that has a gauge alone.
func MeterPersonalities() []string { return slices.Sorted(maps.Keys(meterPersonalities)) }

// NewDevice gives hardware a personality. A battery can have only one.
func NewDevice(personality string, rig Rig) (*Device, error) {
	d, known := &Device{Rig: rig, mu: new(sync.Mutex)}, meterPersonalities
	if b := rig.Battery; b != nil {
		d.mu, d.Now, known = b.mu, b.now, batteryPersonalities
	}
	dress := known[personality]
	if dress == nil {
		return nil, fmt.Errorf("the simulator has no %q; choose one of %s", personality, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.Battery != nil {
		d.Battery.setsCells = true
	}
	dress(d)
	return d, nil
}

// Writes counts the write requests that it has had.
func (d *Device) Writes() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.writes
}

// HasUnit says whether it answers for a unit id.
func (d *Device) HasUnit(unit uint8) bool {
	return slices.ContainsFunc(d.banks, func(k bank) bool { return k.unit == unit })
}

// inIsland gives one value during a power cut, and another otherwise.
func (b *Battery) inIsland(island, otherwise float64) func() float64 {
	return func() float64 {
		if b.islanded() {
			return island
		}
		return otherwise
	}
}

// healthIn gives the state of health in a device's counts.
func (b *Battery) healthIn(whole float64) func() float64 {
	return func() float64 { return b.health() * whole }
}

// ratedAmps is a rating as the current at some voltage. Limits that the cells set by themselves show in no register.
func ratedAmps(ratingW, volts float64) func() float64 {
	return constant(min(math.Ceil(ratingW/volts), 65000))
}

// gridW is the gauge's power times a factor, or the mark for a missing value if it has no gauge.
func (d *Device) gridW(factor, missing float64) func() float64 {
	if d.Gauge == nil {
		return constant(missing)
	}
	return func() float64 { return d.shown.PowerW * factor }
}

// answer carries out a request from a client that connected at a time.
func (d *Device) answer(r request, connectedAt time.Time) (words []uint16, refusal exception, delay time.Duration) {
	var shown Shown
	now := d.Now()
	if d.Gauge != nil {
		shown = d.Gauge.Read(now) // which looks at the battery, so it comes before the lock
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.shown = shown
	faults, b := d.Faults, d.Battery
	if b != nil {
		b.catchUp()
		if faults = b.faults; faults.has(now, Rescales) {
			b.rescaled = math.Round(chance(0, d.requests, 0)) // not in turn, which a fixed round of requests could keep step with
			d.requests++
		}
	}
	if d.beforeRequest != nil {
		d.beforeRequest()
	}
	seconds, _ := faults.at(now, SlowReplies)
	if delay = time.Duration(seconds * float64(time.Second)); r.words != nil {
		d.writes++
	}
	at := slices.IndexFunc(d.banks, func(k bank) bool { return k.serves(r) })
	switch {
	case faults.has(now, Offline) || faults.has(now, Silent) || b == nil && shown.Unpowered:
		refusal = silence
	case d.busyAtFirst > 0 && now.Sub(connectedAt) < d.busyAtFirst:
		refusal = busy
	case r.function == writeSingle && d.onlyMultiple:
		refusal = illegalFunction
	case d.maxRead > 0 && r.count > d.maxRead:
		refusal = illegalValue
	case at < 0 || d.evenReads && (r.address%2 != 0 || r.count%2 != 0):
		refusal = illegalAddress
	case r.words == nil:
		words = d.read(&d.banks[at], r, now)
	default:
		refusal = d.banks[at].write(r, func() bool {
			if b != nil {
				b.state.SettingWrites++
			}
			return !faults.has(now, ForgetsSettings)
		})
	}
	return words, refusal, delay
}
