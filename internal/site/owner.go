package site

import "slices"

// Owner is an account with no meter, such as a landlord's or an association's. It can hold shares of
// the central batteries and of the arrays, bear the fixed cost and receive the fee.
type Owner struct {
	ID string
	// Name is for its statements, and may be empty.
	Name string
	Recipient
	// Share weighs the owner's part of the central batteries, in the unit of the households' shares.
	Share float64
}

// IsOwner says whether an id is an owner's.
func (c *Config) IsOwner(id string) bool {
	return slices.ContainsFunc(c.Owners, func(o Owner) bool { return o.ID == id })
}

// OwnersShare is the sum of the owners' shares of the central batteries.
func (c *Config) OwnersShare() float64 {
	var sum float64
	for _, o := range c.Owners {
		sum += o.Share
	}
	return sum
}

// DefaultShare is the share of a household that states none. Tenants own nothing unless they say so.
func (c *Config) DefaultShare() float64 {
	if c.OwnersShare() > 0 {
		return 0
	}
	return 1
}

// SliceFractions gives the part of the central batteries that each household has to itself, where
// they are cut into slices. An owner has no load to serve, so its part is lent to all households
// equally. The fractions are in the order of the households, and add up to one.
func (c *Config) SliceFractions() []float64 {
	lent := c.OwnersShare() / float64(len(c.Households))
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
