package controller

import (
	"testing"
)

func TestEquallyGoodBatteriesKeepLevel(t *testing.T) {
	for _, policy := range []string{"lookahead", "self-consumption"} {
		c := mustNew(t, oneHome(plainBattery(), plainBattery().Scaled(0.5)), Options{Policy: policy})
		d := c.Decide(snapshot(monday, Price{0.3, 0.05}, stored(60, 30), loadOf(9)))
		wantNear(t, policy+": power of the larger of two at one level", d.Commands[0].PowerKW, 6, 1e-6)
		wantNear(t, policy+": power of both", d.PowerKW, 9, 1e-6)

		c = mustNew(t, c.site, Options{Policy: policy})
		d = c.Decide(snapshot(monday, Price{0.3, 0.05}, stored(20, 50), loadOf(2)))
		wantNear(t, policy+": power of the one with energy to spare", d.Commands[1].PowerKW, 2, 1e-6)
	}
}
