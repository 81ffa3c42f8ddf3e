package hil

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"
)

// Rig is the hardware behind a [Device].
type Rig struct {
	// Unit is the Modbus unit id.
	Unit uint8
	// Battery is nil for a meter or a solar inverter.
	Battery *Battery
	// Gauge is what a meter or solar inverter measures. For a battery it is the grid meter that its
	// inverter listens to, or nil.
	Gauge *Gauge
	// Now is the clock of a device that has no battery.
	Now func() time.Time
	// Faults are those of a device that has no battery. Such a device heeds [Silent], [SlowReplies],
	// [NoTimer], [ForgetsSettings], [CounterSpike] and [PowerSpike].
	Faults Faults
	// SinglePhase gives a Victron inverter one phase in place of three.
	SinglePhase bool
}

// Device gives hardware the registers, signs, word order, time-out and quirks of one make.
type Device struct {
	Rig
	banks []bank
	quirks
	// beforeRequest, if set, brings the registers up to the clock.
	beforeRequest func()

	mu    *sync.Mutex // the battery's, if it has one
	shown Shown       // what its meter measures, at this request
	// rescaledRequests counts the requests that have come during a Rescales fault.
	rescaledRequests int
	writes           int
	// busyUntil is the end of the pause after the last request that was not answered with "busy".
	busyUntil time.Time
}

// quirks are a device's departures from ordinary Modbus. The zero value has none.
type quirks struct {
	oneClient bool
	// busyAtFirst is how long after a client connects the device answers "busy".
	busyAtFirst time.Duration
	// betweenRequests is how long after one request the device answers the next with "busy".
	betweenRequests time.Duration
	// maxRead is the most registers that one request may have, or zero for Modbus's own limit.
	maxRead int
	// evenReads refuses a read that starts or ends inside a float.
	evenReads bool
	// wholeValues refuses a request that ends inside any value.
	wholeValues bool
	// onlyMultiple refuses a write with function 6.
	onlyMultiple bool
	// unknownUnit is the answer over TCP to a unit id that the device lacks, if that is not the usual one.
	unknownUnit exception
}

// NewDevice gives hardware the registers and quirks of a make. It fails unless the personality is
// one of [BatteryPersonalities] or, for a rig without a battery, of [MeterPersonalities]. A battery
// can have only one personality.
func NewDevice(personality string, rig Rig) (*Device, error) {
	d := &Device{Rig: rig, mu: new(sync.Mutex)}
	known := meterPersonalities
	if rig.Battery != nil {
		d.mu = rig.Battery.mu
		d.Now = rig.Battery.now
		known = batteryPersonalities
	}
	install := known[personality]
	if install == nil {
		return nil, fmt.Errorf("the simulator has no %q; choose one of %s", personality, strings.Join(known.names(), ", "))
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.Battery != nil {
		d.Battery.setpointExcludesSolar = true
	}
	install(d)
	return d, nil
}

// Writes counts the write requests that the device has had, refused ones included.
func (d *Device) Writes() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.writes
}

// HasUnit says whether the device answers for a Modbus unit id.
func (d *Device) HasUnit(unit uint8) bool {
	return slices.ContainsFunc(d.banks, func(k bank) bool { return k.unit == unit })
}

// gridW gives the meter's power times a factor, or the mark for a missing value if the device has no meter.
func (d *Device) gridW(factor, missing float64) func() float64 {
	if d.Gauge == nil {
		return constant(missing)
	}
	return func() float64 { return d.shown.PowerW * factor }
}

func (d *Device) importWh() float64 { return d.shown.ImportWh }

func (d *Device) exportWh() float64 { return d.shown.ExportWh }

// answer carries out a request from a client that connected at a time.
func (d *Device) answer(r request, connectedAt time.Time) response {
	var shown Shown
	now := d.Now()
	if d.Gauge != nil {
		shown = d.Gauge.Read(now) // which looks at the battery, so it comes before the lock
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.shown = shown
	d.catchUp(now)
	if r.isWrite() {
		d.writes++
	}
	delaySeconds, _ := d.faults().at(now, SlowReplies)
	answer := d.carryOut(r, now, connectedAt)
	if answer.refusal != busy {
		d.busyUntil = now.Add(d.betweenRequests)
	}
	answer.delay = time.Duration(delaySeconds * float64(time.Second))
	return answer
}

// faults are the battery's, or the device's own if it has no battery.
func (d *Device) faults() Faults {
	if d.Battery != nil {
		return d.Battery.faults
	}
	return d.Faults
}

// catchUp brings the hardware and the registers up to the clock, before a request.
func (d *Device) catchUp(now time.Time) {
	if b := d.Battery; b != nil {
		b.catchUp()
		if b.faults.has(now, Rescales) {
			// The shift is random. If it alternated, a fixed round of requests could keep step with it.
			b.scaleFactorShift = math.Round(uniform(0, d.rescaledRequests, 0))
			d.rescaledRequests++
		}
	}
	if d.beforeRequest != nil {
		d.beforeRequest()
	}
}

// carryOut reads or writes the registers, unless a fault or a quirk makes the device refuse.
func (d *Device) carryOut(r request, now, connectedAt time.Time) response {
	i := slices.IndexFunc(d.banks, func(k bank) bool { return k.serves(r) })
	splitsFloat := r.address%2 != 0 || r.count%2 != 0
	switch {
	case d.isAway(now):
		return response{refusal: silence}
	case d.busyAtFirst > 0 && now.Sub(connectedAt) < d.busyAtFirst:
		return response{refusal: busy}
	case d.betweenRequests > 0 && now.Before(d.busyUntil):
		return response{refusal: busy}
	case r.function == writeSingle && d.onlyMultiple:
		return response{refusal: illegalFunction}
	case d.maxRead > 0 && r.count > d.maxRead:
		return response{refusal: illegalValue}
	case i < 0, d.evenReads && splitsFloat:
		return response{refusal: illegalAddress}
	case d.wholeValues && d.banks[i].endsInsideValue(r):
		return response{refusal: illegalAddress}
	case r.isWrite():
		return response{refusal: d.write(&d.banks[i], r, now)}
	default:
		return response{words: d.read(&d.banks[i], r, now)}
	}
}

// isAway says whether the device answers nothing at all.
func (d *Device) isAway(now time.Time) bool {
	unpowered := d.Battery == nil && d.shown.Unpowered
	return unpowered || d.faults().has(now, Offline) || d.faults().has(now, Silent)
}

// write serves a write request, and counts each setting that goes to flash.
func (d *Device) write(k *bank, r request, now time.Time) exception {
	storeSetting := func() (kept bool) {
		if d.Battery != nil {
			d.Battery.state.SettingWrites++
		}
		return !d.faults().has(now, ForgetsSettings)
	}
	return k.write(r, storeSetting)
}

// read serves a read request, with the spikes that are due.
func (d *Device) read(k *bank, r request, now time.Time) []uint16 {
	b := d.Battery
	if b == nil {
		due := d.Faults.spikesAt(now, oneReading)
		d.shown = due.onMeter(d.shown)
		return k.read(r)
	}
	// Every make takes its registers from the battery's state, so that holds the spikes for this request.
	trueState := b.state
	trueShift := b.scaleFactorShift
	const pausesInOneReading = 4
	b.spikes = b.faults.spikesAt(now, oneReading+pausesInOneReading*d.betweenRequests)
	b.state.DischargedWh += max(b.spikes.counterWh, 0)
	b.state.ChargedWh += max(-b.spikes.counterWh, 0)
	if spikeW := b.spikes.powerW; spikeW != nil {
		b.state.PowerW = *spikeW
		b.scaleFactorShift = exponentFor(math.Abs(*spikeW), maxSigned)
	}
	words := k.read(r)
	b.state = trueState
	b.scaleFactorShift = trueShift
	b.spikes = spikes{}
	return words
}
