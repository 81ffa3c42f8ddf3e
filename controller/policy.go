package controller

import (
	"slices"
	"time"
)

// DefaultPolicy is used where none is named.
const DefaultPolicy = "lookahead"

// policy is a way to value stored energy, with the few points in which a baseline departs from
// the common decision.
type policy struct {
	name string
	// value gives the worth of each level of stored energy at the end of the slot.
	value   func(outlook) polyline
	sharing Sharing
	// foresees means that the value accounts for coming prices, so it can be trusted to sell.
	foresees bool
	// followsLoad makes the battery track the site's net load whatever the prices.
	followsLoad bool
	// myopic bounds shedding in every slot, in place of a comfort queue.
	myopic bool
	// sliced gives each household a battery of its own.
	sliced bool
}

var policies = []policy{
	{name: "lookahead", value: lookaheadValue, foresees: true},
	{name: "lyapunov", value: lyapunovValue},
	{name: "self-consumption", value: surplusValue, followsLoad: true},
	{name: "greedy", value: greedyValue, sharing: ByRequest, myopic: true},
	{name: "proportional", value: lyapunovValue, sharing: ByRequest},
	{name: "separate", value: lyapunovValue, sliced: true},
}

// PolicyNames lists the policies that [New] accepts.
func PolicyNames() []string {
	names := make([]string, len(policies))
	for i, p := range policies {
		names[i] = p.name
	}
	return names
}

// SharingOf is the rule by which a policy divides what is scarce. Settlement should use it too.
func SharingOf(policyName string) Sharing {
	p, _ := findPolicy(policyName)
	return p.sharing
}

func findPolicy(name string) (policy, bool) {
	i := slices.IndexFunc(policies, func(p policy) bool { return p.name == name })
	if i < 0 {
		return policy{}, false
	}
	return policies[i], true
}

// outlook is what a policy knows when it plans a slot.
type outlook struct {
	site      *Site
	start     time.Time
	tariff    Tariff
	pastLoads []PastLoad
	netKW     float64

	bank      bank
	battery   Battery // the bank as a whole
	storedKWh float64
	price     Price
	// lowestPrice and highestPrice bound the import price, as configured or as lately seen.
	lowestPrice, highestPrice float64
	queue                     batteryQueue
}
