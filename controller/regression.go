package controller

const (
	// priorDays is the ridge: the number of days on which the signs are taken to have had no effect.
	priorDays = 10
	// scepticism discounts effects by this many times what chance alone would have explained. One
	// home's history is mostly noise, and a street's is not.
	scepticism = 2
)

// signs are the figures from which a forecast predicts, or their effects.
type signs [3]float64

func (s signs) dot(t signs) float64   { return s[0]*t[0] + s[1]*t[1] + s[2]*t[2] }
func (s signs) times(x float64) signs { return signs{s[0] * x, s[1] * x, s[2] * x} }
func (s signs) plus(t signs) signs    { return signs{s[0] + t[0], s[1] + t[1], s[2] + t[2]} }
func (s signs) minus(t signs) signs   { return s.plus(t.times(-1)) }
func (s signs) cross(t signs) signs {
	return signs{s[1]*t[2] - s[2]*t[1], s[2]*t[0] - s[0]*t[2], s[0]*t[1] - s[1]*t[0]}
}

// regress finds, by ridge regression, the effect of each day's signs on each step that followed.
func regress(seen []signs, followed [][]float64) (effects []signs) {
	days := float64(len(seen))
	var centre signs
	for _, s := range seen {
		centre = centre.plus(s.times(1 / days))
	}
	var scatter [3]signs
	effects = make([]signs, len(followed[0]))
	for i, s := range seen {
		s = s.minus(centre)
		for row := range scatter {
			scatter[row] = scatter[row].plus(s.times(s[row]))
		}
		for k, kw := range followed[i] {
			e := &effects[k]
			e[0], e[1], e[2] = e[0]+s[0]*kw, e[1]+s[1]*kw, e[2]+s[2]*kw
		}
	}
	for row := range scatter {
		scatter[row][row] = scatter[row][row]*(1+priorDays/days) + 1e-6 // never singular
	}
	adjugate := [3]signs{scatter[1].cross(scatter[2]), scatter[2].cross(scatter[0]), scatter[0].cross(scatter[1])}
	determinant := scatter[0].dot(adjugate[0])
	var onWholeDay signs
	for k, e := range effects {
		effects[k] = signs{adjugate[0].dot(e), adjugate[1].dot(e), adjugate[2].dot(e)}.times(1 / determinant)
		onWholeDay = onWholeDay.plus(effects[k].times(1 / float64(len(effects))))
	}

	trust := trustIn(onWholeDay, centre, seen, followed)
	for k := range effects {
		effects[k] = effects[k].times(trust)
	}
	return effects
}

// trustIn is the James–Stein factor, from 0 to 1, for effects on the mean load of a whole day.
func trustIn(effects, centre signs, seen []signs, followed [][]float64) float64 {
	means := make([]float64, len(seen))
	for i := range means {
		means[i] = average(followed[i])
	}
	usual := average(means)
	var total, unexplained float64
	for i, s := range seen {
		miss := means[i] - usual - effects.dot(s.minus(centre))
		total, unexplained = total+(means[i]-usual)*(means[i]-usual), unexplained+miss*miss
	}
	freeDays := float64(len(seen) - len(centre) - 1)
	if freeDays <= 0 || total <= unexplained {
		return 0
	}
	byChance := float64(len(centre)) * unexplained / freeDays
	return max(0, 1-scepticism*byChance/(total-unexplained))
}
