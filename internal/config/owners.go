package config

import (
	"fmt"
	"slices"

	"essd/ledger"
)

// Owner is an account with no meter, such as a landlord's or an association's. It can hold shares of
// the central batteries and of the arrays, bear the fixed cost and receive the fee.
type Owner struct {
	ID string
	// Name is for its statements, and may be empty.
	Name string
	// Share weighs its part of the central batteries, in the unit of the households' shares.
	Share float64
}

const maxOwners = 1000

// readOwners must run before the households are read, since their default share depends on the owners'.
func (c *Config) readOwners(root *section) {
	ids := map[string]bool{}
	for _, s := range root.listOfAtMost("owners", maxOwners) {
		c.Owners = append(c.Owners, Owner{ID: readAccountID(s, ids), Name: s.text("name", "", notEmpty), Share: s.number("share", 0, notNegative)})
	}
}

// readAccountID reads the id of a household or an owner.
func readAccountID(s *section, taken map[string]bool) string {
	id := readID(s, taken)
	if id == ledger.CommonAccount || id == ledger.OperatorAccount {
		s.fail("id", fmt.Sprintf("the ledger has an account of its own called %q; choose another id", id))
	}
	return id
}

// IsOwner says whether an id is an owner's.
func (c *Config) IsOwner(id string) bool {
	return slices.ContainsFunc(c.Owners, func(o Owner) bool { return o.ID == id })
}

// ownersShare is the sum of the owners' shares of the central batteries.
func (c *Config) ownersShare() float64 {
	var sum float64
	for _, o := range c.Owners {
		sum += o.Share
	}
	return sum
}

// defaultShare is the share of a household that states none. Tenants own nothing unless they say so.
func (c *Config) defaultShare() float64 {
	if c.ownersShare() > 0 {
		return 0
	}
	return 1
}

// checkShares refuses a site at which every share is 0, since its batteries would be nobody's.
func (c *Config) checkShares(households []*section) {
	holdsShare := func(h Household) bool { return h.Share > 0 }
	if len(households) > 0 && c.ownersShare() == 0 && !slices.ContainsFunc(c.Households, holdsShare) {
		households[0].fail("share", "every share is 0, so the battery is nobody's; give a household or an owner a share above 0")
	}
}

// SliceFractions gives the part of the central batteries that each household has to itself, where
// they are cut into slices. An owner has no load to serve, so its part is lent to all households
// equally. The fractions are in the order of the households, and add up to one.
func (c *Config) SliceFractions() []float64 {
	lent := c.ownersShare() / float64(len(c.Households))
	fractions := make([]float64, len(c.Households))
	var total float64
	for i, h := range c.Households {
		fractions[i] = h.Share + lent
		total += fractions[i]
	}
	if total == 0 {
		return slices.Repeat([]float64{1 / float64(len(fractions))}, len(fractions))
	}
	for i := range fractions {
		fractions[i] /= total
	}
	return fractions
}
