package ledger

import (
	"math"
	"slices"
)

// match solves the transportation problem: it sends energy from supplies to demands so that the
// total gain is greatest, and gives the flows by sender, then receiver. A pair that gains nothing
// carries nothing. It augments along the most gainful path until there is none.
func match(supply, demand []int64, gain [][]int64) [][]int64 {
	supply, demand = slices.Clone(supply), slices.Clone(demand)
	flows := make([][]int64, len(supply))
	for from := range flows {
		flows[from] = make([]int64, len(demand))
	}
	for {
		path := bestPath(supply, demand, gain, flows)
		if path == nil {
			return flows
		}
		source, sink := path[len(path)-1].from, path[0].to
		wh := min(supply[source], demand[sink])
		for i := 1; i < len(path); i++ {
			wh = min(wh, flows[path[i-1].from][path[i].to])
		}
		supply[source] -= wh
		demand[sink] -= wh
		for i, hop := range path {
			flows[hop.from][hop.to] += wh
			if i > 0 {
				flows[path[i-1].from][hop.to] -= wh
			}
		}
	}
}

// hop is a step of a path, from a sender to a receiver.
type hop struct{ from, to int }

// bestPath finds, by Bellman and Ford's method, the chain from an open supply to an open demand
// that gains most. Each hop but the first takes its sender away from the receiver of the hop
// before. The hops come last first.
func bestPath(supply, demand []int64, gain, flows [][]int64) (path []hop) {
	const unreached, none = math.MinInt64, -1
	// atSender and atReceiver are the best gains of a chain so far. freedFrom and servedBy lead back along it.
	atSender := slices.Repeat([]int64{unreached}, len(supply))
	atReceiver := slices.Repeat([]int64{unreached}, len(demand))
	freedFrom := slices.Repeat([]int{none}, len(supply))
	servedBy := make([]int, len(demand))
	for from, wh := range supply {
		if wh > 0 {
			atSender[from] = 0
		}
	}
	for improved := true; improved; {
		improved = false
		for from, gains := range gain {
			for to, g := range gains {
				if atSender[from] != unreached && g > 0 && atSender[from]+g > atReceiver[to] {
					atReceiver[to] = atSender[from] + g
					servedBy[to] = from
					improved = true
				}
				if atReceiver[to] != unreached && flows[from][to] > 0 && atReceiver[to]-g > atSender[from] {
					atSender[from] = atReceiver[to] - g
					freedFrom[from] = to
					improved = true
				}
			}
		}
	}
	end := none
	for to, total := range atReceiver {
		if demand[to] > 0 && total > 0 && (end == none || total > atReceiver[end]) {
			end = to
		}
	}
	for to := end; to != none; to = freedFrom[servedBy[to]] {
		path = append(path, hop{servedBy[to], to})
	}
	return path
}
