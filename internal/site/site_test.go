package site_test

import (
	"testing"

	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

const sound = `site: {id: 007, timezone: Europe/Berlin}
tariff: {import_price: 0.3, export_price: -0.01}
batteries:
  - &one
    id: main
    driver: sunspec
    url: tcp://127.0.0.1:502
    capacity_kwh: 100
    max_charge_kw: 5
    max_discharge_kw: 5
  - {<<: *one, id: second, unit: 2}
households:
  - id: a
`

// soundWith is the sound site with more lines after its household a.
func soundWith(t *testing.T, lines string) *site.Config {
	t.Helper()
	c, err := config.Parse("f", []byte(sound+lines), config.ForRun)
	testbed.Must(t, err)
	return c
}
