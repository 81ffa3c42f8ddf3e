package commission

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// mostLossShare is the largest part of a power that an inverter can plausibly lose at the test power.
const mostLossShare = 0.4

// Losses is what the test has shown of the configuration's no_load_loss_w and standby_w.
type Losses struct {
	NoLoad  Loss `json:"no_load_loss"`
	Standby Loss `json:"standby"`
}

// Loss is an estimate with its uncertainty, or the reason why there is none.
type Loss struct {
	W *float64 `json:"w"`
	// UncertaintyW covers the readings' noise and steps, but not an offset in the device's own sensors.
	UncertaintyW *float64 `json:"uncertainty_w"`
	WhyUnknown   string   `json:"why_unknown,omitempty"`
}

func unknownLosses(why string) *Losses {
	return &Losses{NoLoad: Loss{WhyUnknown: why}, Standby: Loss{WhyUnknown: why}}
}

// measured is a power that may be wrong by uncertaintyW either way.
type measured struct{ w, uncertaintyW float64 }

// loss gives the estimate in whole W, unless it does not stand out from its uncertainty.
func (m measured) loss() Loss {
	w := math.Round(m.w)
	uncertaintyW := math.Ceil(m.uncertaintyW)
	if w <= uncertaintyW {
		return Loss{WhyUnknown: fmt.Sprintf("the readings give %d W ± %.0f W, which cannot be told from a loss that the device does not measure",
			int(w), uncertaintyW)}
	}
	return Loss{W: &w, UncertaintyW: &uncertaintyW}
}

// estimate takes standby as the loss at rest. The no-load loss is where a line through the losses at
// two powers meets zero power, which leaves out the efficiency and any error in a sensor's gain.
func (r lossReadings) estimate() *Losses {
	all := slices.Concat(r.rest, r.lowCharge, r.highCharge, r.lowDischarge, r.highDischarge)
	if !slices.ContainsFunc(all, func(s sides) bool { return s.acW != s.dcW }) {
		return unknownLosses("the device reports the same power for its AC and DC sides, so it does not measure both")
	}
	for _, samples := range [][]sides{r.highCharge, r.highDischarge} {
		acW, loss := meanLoss(samples, 0)
		if math.Abs(loss.w) > mostLossShare*math.Abs(acW) {
			return unknownLosses(fmt.Sprintf("the device reports %.0f W on its AC side and %.0f W on its DC side, which cannot both be true", acW, acW+loss.w))
		}
	}
	acStepW := stepW(all, func(s sides) float64 { return s.acW })
	dcStepW := stepW(all, func(s sides) float64 { return s.dcW })
	roundingW := (acStepW + dcStepW) / 2

	charging := lossAtZero(r.lowCharge, r.highCharge, roundingW)
	discharging := lossAtZero(r.lowDischarge, r.highDischarge, roundingW)
	noLoad := measured{
		w:            (charging.w + discharging.w) / 2,
		uncertaintyW: (charging.uncertaintyW + discharging.uncertaintyW + math.Abs(charging.w-discharging.w)) / 2,
	}
	_, standby := meanLoss(r.rest, roundingW)
	return &Losses{NoLoad: noLoad.loss(), Standby: standby.loss()}
}

// lossAtZero extends the line through the losses at a low and a high power to zero power.
func lossAtZero(low, high []sides, roundingW float64) measured {
	lowW, lowLoss := meanLoss(low, roundingW)
	highW, highLoss := meanLoss(high, roundingW)
	if math.Abs(highW) <= math.Abs(lowW) {
		return measured{uncertaintyW: math.Abs(highW)}
	}
	beyond := lowW / (highW - lowW)
	return measured{
		w:            (1+beyond)*lowLoss.w - beyond*highLoss.w,
		uncertaintyW: (1+beyond)*lowLoss.uncertaintyW + beyond*highLoss.uncertaintyW,
	}
}

// meanLoss gives the mean AC power of some samples, and their mean loss. Its uncertainty is the
// rounding and one standard deviation, not that of the mean: a slow device repeats its readings.
func meanLoss(samples []sides, roundingW float64) (acW float64, loss measured) {
	n := float64(len(samples))
	for _, s := range samples {
		acW += s.acW / n
		loss.w += (s.dcW - s.acW) / n
	}
	var variance float64
	for _, s := range samples {
		offW := s.dcW - s.acW - loss.w
		variance += offW * offW / (n - 1)
	}
	loss.uncertaintyW = roundingW + math.Sqrt(variance)
	return acW, loss
}

// stepW gives the coarsest step in which a side may be reported: the greatest whole number of W that divides all its readings.
func stepW(samples []sides, side func(sides) float64) float64 {
	var step float64
	for _, s := range samples {
		rest := math.Abs(math.Round(side(s)))
		for rest > 0 {
			step, rest = rest, math.Mod(step, rest)
		}
	}
	return step
}

// writeText writes the keys that can be pasted into the configuration, and why any is missing.
func (l Losses) writeText(text *strings.Builder) {
	if l.NoLoad.W == nil && l.NoLoad.WhyUnknown == l.Standby.WhyUnknown {
		fmt.Fprintf(text, "\nThe losses are unknown: %s.\n", l.NoLoad.WhyUnknown)
		text.WriteString("Take no_load_loss_w and standby_w from the data sheet, or from a test report.\n")
		return
	}
	text.WriteString("\nLosses, for this battery in the configuration:\n\n")
	l.NoLoad.writeKey(text, "no_load_loss_w")
	l.Standby.writeKey(text, "standby_w")
	text.WriteString("\nThey are the device's DC power less its AC power. An offset in its sensors, and what the battery\n" +
		"uses inside itself, do not show. Compare them with the data sheet.\n")
}

func (l Loss) writeKey(text *strings.Builder, key string) {
	if l.W == nil {
		fmt.Fprintf(text, "    # %s is unknown: %s\n", key, l.WhyUnknown)
		return
	}
	fmt.Fprintf(text, "    %s: %.0f  # ± %.0f W\n", key, *l.W, *l.UncertaintyW)
}
