package controller

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// DefaultPolicy is used where none is named.
	DefaultPolicy = "lookahead"
	// OraclePolicy knows the future, so it needs [Options.Future] and exists only in backtests.
	OraclePolicy = "oracle"
)

// policy is a way to value stored energy, with the few points in which a baseline departs from
// the common decision. It has either a value or a foresight.
type policy struct {
	name string
	// value gives the worth of each level of stored energy at the end of the slot, by a rule.
	value func(outlook) polyline
	// foresight gives the courses that the load may take, from which that worth is worked out.
	foresight foresight
	sharing   Sharing
	// followsLoad makes the battery track the site's net load whatever the prices.
	followsLoad bool
	// myopic bounds shedding in every slot, in place of a comfort queue.
	myopic bool
	// sliced gives each household a battery of its own.
	sliced bool
}

var policies = []policy{
	{name: DefaultPolicy, foresight: forecast{}},
	{name: "lyapunov", value: lyapunovValue},
	{name: "self-consumption", value: surplusValue, followsLoad: true},
	{name: "greedy", value: greedyValue, sharing: ByRequest, myopic: true},
	{name: "proportional", value: lyapunovValue, sharing: ByRequest},
	{name: "separate", value: lyapunovValue, sliced: true},
	{name: OraclePolicy, foresight: oracle{}},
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

// TakesAgents says whether a policy can be trusted with requests that may be false. The baselines
// that share by request, or whose battery follows the requests, cannot.
func TakesAgents(policyName string) bool {
	p, err := findPolicy(policyName)
	return err == nil && p.takesAgents()
}

func (p policy) takesAgents() bool { return p.sharing == ByCredit && !p.sliced && !p.myopic }

func findPolicy(name string) (policy, error) {
	i := slices.IndexFunc(policies, func(p policy) bool { return p.name == name })
	if i < 0 {
		return policy{}, fmt.Errorf("no policy is called %q; choose one of %s", name, strings.Join(PolicyNames(), ", "))
	}
	return policies[i], nil
}
