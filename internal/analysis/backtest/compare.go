package backtest

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"essd/controller"
	"essd/internal/site"
)

// Comparison is several backtests of one site.
type Comparison struct {
	// Chosen is the run under the site's own policy. It is also in Policies.
	Chosen   *Result    `json:"-"`
	Policies []Compared `json:"policies"`
	// Cooperation is set under individual metering.
	Cooperation *Cooperation `json:"cooperation,omitempty"`
}

// Compared is one policy's run.
type Compared struct {
	*Result
	// ShareOfOracle is the run's battery saving over the oracle's. It is nil if the oracle was not run, or saves nothing.
	ShareOfOracle *float64 `json:"share_of_oracle"`
}

// Cooperation is the site's policy with and without transfers between households.
type Cooperation struct {
	Cooperative   *Result `json:"cooperative"`
	EachForItself *Result `json:"each_for_itself"`
}

// Only gives a comparison that holds just one run.
func Only(r *Result) *Comparison { return &Comparison{Chosen: r, Policies: []Compared{{Result: r}}} }

// Variants gives the sites that [Compare] runs: one for each policy and then, under individual
// metering, the site's own with transfers switched the other way.
func Variants(cfg *site.Config, data Data) []*site.Config {
	var variants []*site.Config
	for _, name := range controller.PolicyNames() {
		variant := *cfg
		variant.Policy = name
		variants = append(variants, &variant)
	}
	if cfg.Individual != nil {
		other := cfg.WithHouseholds(data.Table.Households)
		other.Individual = &controller.Transfers{Forbidden: !cfg.Individual.Forbidden, FeeFraction: cfg.Individual.FeeFraction}
		other.Batteries = distributed(other)
		variants = append(variants, other)
	}
	return variants
}

// distributed gives a site's batteries, with each central one cut into a battery for every household
// that has a slice of the capacity.
func distributed(cfg *site.Config) []site.Battery {
	var batteries []site.Battery
	fractions := cfg.SliceFractions()
	for _, b := range cfg.Batteries {
		if b.Household != "" {
			batteries = append(batteries, b)
			continue
		}
		for i, h := range cfg.Households {
			if fractions[i] == 0 {
				continue
			}
			slice := b
			slice.Battery = b.Scaled(fractions[i])
			slice.Household = h.ID
			batteries = append(batteries, slice)
		}
	}
	return batteries
}

// Compare backtests the [Variants] of a site, on all cores. It calls advance, from any goroutine, after
// each slot of each variant. It fails if [Run] does for any.
func Compare(ctx context.Context, cfg *site.Config, data Data, advance func()) (*Comparison, error) {
	results, err := runAll(ctx, Variants(cfg, data), data, advance)
	if err != nil {
		return nil, err
	}
	policies := controller.PolicyNames()
	c := &Comparison{Chosen: results[slices.Index(policies, cfg.Policy)]}
	oracle := results[slices.Index(policies, controller.OraclePolicy)]
	for _, r := range results[:len(policies)] {
		compared := Compared{Result: r}
		const cent = 0.01
		if oracle.BatterySaving >= cent {
			compared.ShareOfOracle = new(r.BatterySaving / oracle.BatterySaving)
		}
		c.Policies = append(c.Policies, compared)
	}
	if cfg.Individual == nil {
		return c, nil
	}
	switched := results[len(policies)]
	if cfg.Individual.Forbidden {
		c.Cooperation = &Cooperation{Cooperative: switched, EachForItself: c.Chosen}
	} else {
		c.Cooperation = &Cooperation{Cooperative: c.Chosen, EachForItself: switched}
	}
	return c, nil
}

func runAll(ctx context.Context, variants []*site.Config, data Data, advance func()) ([]*Result, error) {
	results := make([]*Result, len(variants))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, variant := range slices.Backward(variants) { // the slow ones first
		group.Go(func() error {
			var err error
			results[i], err = Run(ctx, variant, data, advance)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}
