package battery

import (
	"math"
	"time"
)

const (
	// responseTime is what a device may take to reach a command and to report that.
	responseTime = 10 * time.Second
	// confirmTime is how long a shortfall must last to be a limit and not a glitch.
	confirmTime = 5 * time.Second
	// disobeyTime is how long a device may move against its command.
	disobeyTime = 15 * time.Second
)

// verdictKind is how a device answers its commands.
type verdictKind int

const (
	// undecided means that it is too early to tell.
	undecided verdictKind = iota
	follows
	// fallsShort means that it has steadily given less than it was told, or nothing.
	fallsShort
	// disobeys means that it has kept running the other way, or faster than it was told.
	disobeys
)

// verdict is the judgement of one reading. Powers are positive when discharging.
type verdict struct {
	kind           verdictKind
	askedW, givenW float64
}

// leeway is how far a hybrid's battery may stray from its command through no fault of its own.
type leeway struct {
	// absorbW is what it may take of solar power that the inverter cannot pass on.
	absorbW float64
	// eitherWayW is a change of solar power, which the battery evens out until the next command.
	eitherWayW float64
}

// response tells from measured power whether a device does what it acknowledges.
type response struct {
	scale scale
	// recent are the commands of the last responseTime, and the one before them.
	recent []commandAt

	// A deviation of one kind has lasted since deviatingSince. For a shortfall, firstW and mostW
	// are the first and the highest power in that time, as magnitudes.
	deviation      verdictKind
	deviatingSince time.Time
	firstW, mostW  float64
}

type commandAt struct {
	powerW float64
	at     time.Time
}

func (r *response) commanded(powerW float64, now time.Time) {
	r.recent = append(r.recent, commandAt{powerW, now})
	r.forgetOld(now)
}

func (r *response) forgetOld(now time.Time) {
	for len(r.recent) > 1 && now.Sub(r.recent[1].at) >= responseTime {
		r.recent = r.recent[1:]
	}
}

// lastW is the latest command, or zero if there is none.
func (r *response) lastW() float64 {
	if len(r.recent) == 0 {
		return 0
	}
	return r.recent[len(r.recent)-1].powerW
}

// restart forgets the commands, after a time in which the device was not under them.
func (r *response) restart() { *r = response{scale: r.scale} }

// observe judges a measured power against every command that the device may be answering.
func (r *response) observe(powerW float64, allowed leeway, now time.Time) verdict {
	r.forgetOld(now)
	v := verdict{askedW: r.lastW(), givenW: powerW}
	if len(r.recent) == 0 || now.Sub(r.recent[0].at) < responseTime {
		return v
	}
	lowW, highW := math.Inf(1), math.Inf(-1)
	for _, command := range r.recent {
		lowW = min(lowW, command.powerW)
		highW = max(highW, command.powerW)
	}
	slackW := r.scale.toleranceW + allowed.eitherWayW
	chargesTooMuch := powerW < min(lowW, 0)*(1+gainError)-slackW-allowed.absorbW
	dischargesTooMuch := powerW > max(highW, 0)*(1+gainError)+slackW

	way := directionOf(v.askedW)
	leastAskedW := min(way.along(lowW), way.along(highW))
	dueW := leastAskedW*(1-gainError) - r.scale.noiseW - allowed.eitherWayW
	switch {
	case chargesTooMuch || dischargesTooMuch:
		r.noteDeviation(disobeys, now)
		if now.Sub(r.deviatingSince) >= disobeyTime {
			v.kind = disobeys
		}
	case way == discharging && allowed.absorbW > 0:
		r.deviation = undecided // the AC output holds it back, which is known already
	case dueW > 0 && way.along(powerW) < dueW:
		return r.observeShortfall(v, way, now)
	default:
		r.deviation = undecided
		v.kind = follows
	}
	return v
}

// observeShortfall confirms a shortfall that has held steady, at the most that the device gave in that time.
func (r *response) observeShortfall(v verdict, way direction, now time.Time) verdict {
	givenW := max(way.along(v.givenW), 0)
	stillRamping := givenW > r.firstW+r.scale.noiseW
	if r.deviation != fallsShort || stillRamping {
		r.deviation = undecided
		r.firstW, r.mostW = givenW, givenW
	}
	r.mostW = max(r.mostW, givenW)
	r.noteDeviation(fallsShort, now)
	if now.Sub(r.deviatingSince) < confirmTime {
		return v
	}
	v.kind = fallsShort
	v.givenW = way.along(r.mostW)
	r.deviatingSince = now
	r.firstW, r.mostW = givenW, givenW
	return v
}

// noteDeviation starts the time of a deviation, unless one of its kind is under way.
func (r *response) noteDeviation(kind verdictKind, now time.Time) {
	if r.deviation != kind {
		r.deviation = kind
		r.deviatingSince = now
	}
}
