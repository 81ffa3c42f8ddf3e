package controller

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A decision traces Peukert's curve finely and a plan coarsely, in steps of power by these
	// factors. A chord lies above the curve, so neither promises more than the cells can give.
	fineRatio, coarseRatio = 1.02, 1.15
	// maxBends bounds those steps for a battery that is rated far below its power.
	maxBends = 128
	// slopeTolerance is the difference in money per kWh below which two rungs are equally good.
	slopeTolerance = 1e-7
)

// frontier is, for each total power of a bank, the way to share it that costs least.
type frontier struct {
	// drain and wear map total power to the rate at which stored energy falls, in kW, and to the
	// cost of wear per hour.
	drain, wear polyline
	// spent maps it to the worth per hour, by the members' own values, of the stock that it uses.
	spent polyline
	// charging and discharging are the rungs on each side of rest, in the order of their use.
	charging, discharging [][]rung
	members               int
}

// rung is a stretch of one member's power over which a kWh has one cost.
type rung struct {
	member                              int
	powerKW, drainKW, wearing, spending float64
	// costPerKWh counts wear and the worth of the stock that is spent, or gained if negative.
	costPerKWh float64
}

// frontier raises power wherever that costs least, so that all members in use have the same
// marginal cost: the condition under which Leithon et al. discharge and split stored energy
// best. values has the worth of each member's stored energy. Equally good rungs move together.
func (b bank) frontier(values []polyline, ratio float64) frontier {
	var charging, discharging []rung
	for i, m := range b.members {
		charging = append(charging, m.rungs(i, -m.chargeCapKW(b.hours), b.hours, values[i], ratio)...)
		discharging = append(discharging, m.rungs(i, m.dischargeCapKW(b.hours), b.hours, values[i], ratio)...)
	}
	f := frontier{charging: meritOrder(charging), discharging: meritOrder(discharging), members: len(b.members)}
	points := climb(f.charging)
	slices.Reverse(points)
	points = slices.Concat(points, []rung{{}}, climb(f.discharging))
	f.drain, f.wear, f.spent = withRoom(len(points)), withRoom(len(points)), withRoom(len(points))
	for _, p := range points {
		f.drain.add(p.powerKW, p.drainKW)
		f.wear.add(p.powerKW, p.wearing)
		f.spent.add(p.powerKW, p.spending)
	}
	return f
}

// rungs leads from rest to a power, by way of the corners of the member's losses and value.
func (m member) rungs(index int, fullKW, hours float64, value polyline, ratio float64) (rungs []rung) {
	sign, refillKW := math.Copysign(1, fullKW), m.duty(hours).chargeKW
	corners := append(make([]float64, 0, len(value.x)+2), sign*fullKW, -sign*refillKW)
	ratio = max(ratio, math.Pow(max(fullKW, 0)/m.LossFreeKW(), 1.0/maxBends))
	for kw := m.LossFreeKW(); kw < fullKW; kw *= ratio {
		corners = append(corners, kw)
	}
	for _, levelKWh := range value.corners() {
		if kw := sign * m.powerForKW((levelKWh-m.storedKWh)/hours); kw > 0 && kw < sign*fullKW {
			corners = append(corners, kw)
		}
	}
	slices.Sort(corners)
	rungs = make([]rung, 0, len(corners))

	var fromKW, fromDrainKW float64
	dearest := math.Inf(-1)
	for _, kw := range corners {
		if kw > sign*fullKW || kw <= fromKW || kw < fromKW+1e-6 && kw < sign*fullKW {
			continue
		}
		drainKW := -m.StockKW(sign * kw)
		r := rung{member: index, powerKW: sign * (kw - fromKW), drainKW: drainKW - fromDrainKW}
		r.wearing = max(r.powerKW, 0) * m.WearCostPerKWh
		r.spending = r.drainKW * value.slopeAt(m.storedKWh-hours*(fromDrainKW+drainKW)/2)
		if refilling := sign < 0 && kw <= refillKW; !refilling {
			dearest = max(dearest, (r.wearing+r.spending)/(kw-fromKW))
		}
		r.costPerKWh = dearest
		rungs, fromKW, fromDrainKW = append(rungs, r), kw, drainKW
	}
	return rungs
}

// meritOrder sorts rungs by cost, and groups those of different members that cost the same.
func meritOrder(rungs []rung) (groups [][]rung) {
	slices.SortStableFunc(rungs, func(a, b rung) int { return cmp.Compare(a.costPerKWh, b.costPerKWh) })
	groups = make([][]rung, 0, len(rungs))
	for len(rungs) > 0 {
		n := 1
		for n < len(rungs) && rungs[n].costPerKWh <= rungs[0].costPerKWh+slopeTolerance {
			n++
		}
		// One member's rungs can cost the same and yet lose differently, as when stock is worth nothing.
		if !slices.ContainsFunc(rungs[:n], func(r rung) bool { return r.member != rungs[0].member }) {
			n = 1
		}
		groups, rungs = append(groups, rungs[:n]), rungs[n:]
	}
	return groups
}

// climb gives the running totals after each group.
func climb(groups [][]rung) []rung {
	totals := make([]rung, len(groups))
	var total rung
	for i, group := range groups {
		for _, r := range group {
			total.powerKW, total.drainKW = total.powerKW+r.powerKW, total.drainKW+r.drainKW
			total.wearing, total.spending = total.wearing+r.wearing, total.spending+r.spending
		}
		totals[i] = total
	}
	return totals
}

// split gives each member's part of a total power that the frontier covers.
func (f frontier) split(powerKW float64) []float64 {
	parts, groups := make([]float64, f.members), f.discharging
	if powerKW < 0 {
		groups = f.charging
	}
	for _, group := range groups {
		var groupKW float64
		for _, r := range group {
			groupKW += r.powerKW
		}
		used := clamp(powerKW/groupKW, 0, 1)
		for _, r := range group {
			parts[r.member] += used * r.powerKW
		}
		if powerKW -= groupKW; used < 1 {
			break
		}
	}
	return parts
}

// levelValues gives all stored energy nearly one worth. It is a little less in a fuller battery,
// so that equally good batteries keep level and none runs out, with its power, before the rest.
func (b bank) levelValues(worthPerKWh float64) []polyline {
	const bands, tilt = 20, 1e-3
	if len(b.members) == 1 {
		return []polyline{line(worthPerKWh)}
	}
	values := make([]polyline, len(b.members))
	for i, m := range b.members {
		for band := range bands + 1 {
			fill := float64(band) / bands
			values[i].add(m.minKWh()+fill*m.windowKWh(), worthPerKWh*m.windowKWh()*fill*(1-tilt*fill))
		}
	}
	return values
}
