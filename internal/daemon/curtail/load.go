package curtail

import (
	"slices"
	"time"
)

// grossLoad estimates the site's load without the inverters that can be limited.
//
// That is the metered power plus the output of those inverters, and of any batteries behind the
// meters. But the meters trail the inverters, so just after a limit has changed the output, the
// plain sum would count that change twice and set the loop swinging. The meters show one of the
// recent outputs, which bounds the load on both sides. The estimate moves only as far as those
// bounds force it to, and is exact while the output is steady.
type grossLoad struct {
	recent []output
	loadW  float64
}

type output struct {
	outputW float64
	at      time.Time
}

func (g *grossLoad) estimate(meteredW, outputW float64, lag time.Duration, now time.Time) float64 {
	g.recent = slices.DeleteFunc(g.recent, func(o output) bool { return now.Sub(o.at).Abs() > lag })
	g.recent = append(g.recent, output{outputW, now})
	lowestW, highestW := outputW, outputW
	for _, o := range g.recent {
		lowestW = min(lowestW, o.outputW)
		highestW = max(highestW, o.outputW)
	}
	g.loadW = min(max(g.loadW, meteredW+lowestW), meteredW+highestW)
	return g.loadW
}
