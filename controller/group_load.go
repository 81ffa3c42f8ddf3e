package controller

// doubt is how far a site's true load may lie above and below the one that control goes by. It is
// zero unless the grid meter and the households' meters disagree.
type doubt struct{ aboveKW, belowKW float64 }

// disputedLoad is the load that two disagreeing meters both show: the one nearer to zero, or none
// if their signs differ. A battery that follows it neither feeds nor stores a phantom.
func disputedLoad(grid, households siteLoad) siteLoad {
	lowKW := min(grid.netKW, households.netKW)
	highKW := max(grid.netKW, households.netKW)
	netKW := clamp(0, lowKW, highKW)
	return siteLoad{
		netKW: netKW, usable: true, complete: households.complete, age: max(grid.age, households.age),
		doubt: doubt{aboveKW: highKW - netKW, belowKW: netKW - lowKW},
	}
}
