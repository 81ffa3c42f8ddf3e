package series

// Since gives the table without its slots before first. The two share their values. Load any further
// tariffs from the whole table.
func (t *Table) Since(first int) *Table {
	rest := *t
	rest.Start = t.Time(first)
	rest.Prices = since(t.Prices, first)
	rest.LoadKWh = since(t.LoadKWh, first)
	rest.SolarKWh = since(t.SolarKWh, first)
	rest.TwoWayKWh = since(t.TwoWayKWh, first)
	rest.MinLoadKWh = since(t.MinLoadKWh, first)
	rest.Estimated = since(t.Estimated, first)
	rest.Arrays = nil
	for _, a := range t.Arrays {
		a.LoadKWh = since(a.LoadKWh, first)
		a.SolarKWh = since(a.SolarKWh, first)
		a.Estimated = since(a.Estimated, first)
		rest.Arrays = append(rest.Arrays, a)
	}
	return &rest
}

// since cuts the slots before first from values that a table may lack.
func since[T any](bySlot []T, first int) []T {
	if bySlot == nil {
		return nil
	}
	return bySlot[first:]
}
