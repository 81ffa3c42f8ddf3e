package controller

import "time"

// oracleHorizon is far enough that what lies beyond it does not change a daily battery's plan.
const oracleHorizon = 14 * day

// Future is what the households will really do.
type Future struct {
	Start time.Time
	// NetKW has the net load of each slot from Start, by household.
	NetKW [][]float64
}

// recording is a group's future.
type recording struct {
	start time.Time
	slot  time.Duration
	// sums has, for each slot and the end, the sum of the net loads before it.
	sums []float64
}

func (f *Future) of(g group, slot time.Duration) recording {
	r := recording{start: f.Start, slot: slot, sums: make([]float64, len(f.NetKW)+1)}
	for i, households := range f.NetKW {
		r.sums[i+1] = r.sums[i] + g.sum(households)
	}
	return r
}

// course is the mean net load in each whole step between two times, as far as it is recorded.
func (r recording) course(from, until time.Time, step time.Duration) []float64 {
	first, end, slots := max(int(from.Sub(r.start)/r.slot), 0), min(int(until.Sub(r.start)/r.slot), len(r.sums)-1), int(step/r.slot)
	course := make([]float64, max(end-first, 0)/slots)
	for k := range course {
		course[k] = (r.sums[first+(k+1)*slots] - r.sums[first+k*slots]) / float64(slots)
	}
	return course
}

// endsWithin says whether there is a recording that ends within some time of a slot's end.
func (r recording) endsWithin(slotStart time.Time, horizon time.Duration) bool {
	return r.sums != nil && slotStart.Add(horizon).Sub(r.start) >= time.Duration(len(r.sums)-2)*r.slot
}

// oracle is perfect foresight: one course, the true one.
type oracle struct{}

func (oracle) courses(outlooks []*outlook, step time.Duration) [][][]float64 {
	courses := make([][][]float64, len(outlooks))
	for g, o := range outlooks {
		next := o.start.Add(o.site.Slot)
		courses[g] = [][]float64{o.future.course(next, next.Add(oracleHorizon), step)}
	}
	return courses
}

func (oracle) restOfMonth(o outlook, step time.Duration, until time.Time) (course []float64, prices []Price, weight float64) {
	course = o.future.course(o.start, until, step)
	return course, o.pricesFrom(o.start, step, len(course)), 1
}
