package backtest

import (
	"context"
	"runtime"
	"slices"

	"essd/internal/site"

	"golang.org/x/sync/errgroup"

	"essd/controller"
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
	// ShareOfOracle is its battery's saving over the oracle's. It is nil where that is unknown or nothing.
	ShareOfOracle *float64 `json:"share_of_oracle"`
}

// Cooperation is the site's policy with and without transfers between households.
type Cooperation struct {
	Cooperative   *Result `json:"cooperative"`
	EachForItself *Result `json:"each_for_itself"`
}

// Only is a comparison of one run with none.
func Only(r *Result) *Comparison { return &Comparison{Chosen: r, Policies: []Compared{{Result: r}}} }

// Variants are the sites that [Compare] runs: one for each policy and then, under individual
// metering, the site's own with transfers switched the other way.
func Variants(cfg *site.Config, data Data) []*site.Config {
	var variants []*site.Config
	for _, name := range controller.PolicyNames() {
		variant := *cfg
		variant.Policy, variants = name, append(variants, &variant)
	}
	if cfg.Individual != nil {
		other := cfg.WithHouseholds(data.Table.Households)
		other.Individual = &controller.Transfers{Forbidden: !cfg.Individual.Forbidden, FeeFraction: cfg.Individual.FeeFraction}
		other.Batteries = distributed(other)
		variants = append(variants, other)
	}
	return variants
}

// distributed cuts each central battery into one for every household that has a slice of it.
func distributed(cfg *site.Config) (batteries []site.Battery) {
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

// Compare backtests the [Variants] of a site. It calls advance, from any goroutine, after each
// slot of each.
func Compare(ctx context.Context, site *site.Config, data Data, advance func()) (*Comparison, error) {
	variants := Variants(site, data)
	results := make([]*Result, len(variants))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, variant := range slices.Backward(variants) { // the slow ones first
		group.Go(func() (err error) {
			results[i], err = Run(ctx, variant, data, advance)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}

	names := controller.PolicyNames()
	c := &Comparison{Chosen: results[slices.Index(names, site.Policy)]}
	best := results[slices.Index(names, controller.OraclePolicy)].BatterySaving
	for _, r := range results[:len(names)] {
		compared := Compared{Result: r}
		if best >= 0.01 {
			compared.ShareOfOracle = new(r.BatterySaving / best)
		}
		c.Policies = append(c.Policies, compared)
	}
	if terms := site.Individual; terms != nil && terms.Forbidden {
		c.Cooperation = &Cooperation{Cooperative: results[len(names)], EachForItself: c.Chosen}
	} else if terms != nil {
		c.Cooperation = &Cooperation{Cooperative: c.Chosen, EachForItself: results[len(names)]}
	}
	return c, nil
}
