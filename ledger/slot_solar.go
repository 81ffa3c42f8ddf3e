package ledger

// ShareSolar divides an array's net generation between its owners, to the Wh. If none of them
// lives at the site, all have equal shares.
func ShareSolar(meters []Meter, netWh Wh, shares map[string]float64, estimated bool) {
	weights := weighed(meters, func(m *Meter) float64 { return shares[m.Household] })
	for i, wh := range apportion(int64(netWh), weights) {
		meters[i].SolarWh += Wh(wh)
		meters[i].Estimated = meters[i].Estimated || estimated && weights[i] > 0
	}
}
