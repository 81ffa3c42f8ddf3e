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
	flows := slices.Collect(slices.Chunk(make([]int64, len(supply)*len(demand)), len(demand)))
	for {
		path := bestPath(supply, demand, gain, flows)
		if path == nil {
			return flows
		}
		first, last := path[len(path)-1], path[0]
		wh := min(supply[first.from], demand[last.to])
		for i, hop := range path[1:] {
			wh = min(wh, flows[path[i].from][hop.to])
		}
		supply[first.from], demand[last.to] = supply[first.from]-wh, demand[last.to]-wh
		for i, hop := range path {
			if flows[hop.from][hop.to] += wh; i > 0 {
				flows[path[i-1].from][hop.to] -= wh
			}
		}
	}
}

type hop struct{ from, to int }

// bestPath finds, by Bellman and Ford's method, the chain from an open supply to an open demand
// that gains most. Each hop but the first takes its sender away from the receiver of the hop
// before. The hops come last first.
func bestPath(supply, demand []int64, gain, flows [][]int64) (path []hop) {
	const unreached, none = math.MinInt64, -1
	atSender, atReceiver := slices.Repeat([]int64{unreached}, len(supply)), slices.Repeat([]int64{unreached}, len(demand))
	freedFrom, servedBy := slices.Repeat([]int{none}, len(supply)), make([]int, len(demand))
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
					atReceiver[to], servedBy[to], improved = atSender[from]+g, from, true
				}
				if atReceiver[to] != unreached && flows[from][to] > 0 && atReceiver[to]-g > atSender[from] {
					atSender[from], freedFrom[from], improved = atReceiver[to]-g, to, true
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
