package config

import "essd/controller"

// readMetering reads who pays whom: the tariffs, and whether households share a connection.
func (c *Config) readMetering(root *section, use Use) {
	site, transfers := root.child("tariff"), root.child("transfers")
	c.Tariff = readTariff(site, use == ForRun)
	c.DemandChargePerKW = site.number("demand_charge_per_kw", 0, charge)
	terms := controller.Transfers{Forbidden: !transfers.flag("allow", true), FeeFraction: transfers.number("fee_fraction", 0, fraction)}
	ids := map[string]bool{}
	for _, s := range root.list("tariffs") {
		t := readTariff(s, true)
		t.ID = readID(s, ids)
		c.Tariffs = append(c.Tariffs, t)
	}

	if root.text("metering", "shared", oneOf("shared", "individual")) == "individual" {
		if c.Individual = &terms; c.DemandChargePerKW > 0 {
			site.fail("demand_charge_per_kw", "a demand charge needs one shared connection; remove it, or write `metering: shared`")
		}
		return
	}
	for _, key := range []string{"tariffs", "transfers"} {
		if root.has(key) {
			root.fail(key, "this applies only where each household has a supplier; write `metering: individual`, or remove it")
		}
	}
}

func readTariff(s *section, complete bool) Tariff {
	t := Tariff{File: s.file("file", ""), ImportPrice: s.optional("import_price", price), ExportPrice: s.optional("export_price", price)}
	switch {
	case s.has("file") && s.has("import_price"):
		s.fail("import_price", "the file has the import prices; remove one of the two")
	case !s.has("file") && complete:
		s.require("import_price: 0.32", "export_price: 0.08")
	}
	return t
}
