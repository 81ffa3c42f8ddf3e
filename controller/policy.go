package controller

import (
	"fmt"
	"slices"
	"strings"

	"essd/controller/internal/curve"
)

const (
	// DefaultPolicy is the policy that is used where none is named.
	DefaultPolicy = "lookahead"
	// OraclePolicy is the policy that knows the future. It needs [Options.Future], and exists only in backtests.
	OraclePolicy = "oracle"
	// TimerPolicy is an ordinary inverter that follows the load, and fills up from the grid in the cheapest band.
	TimerPolicy = "timer"
)

// policy is a way to value stored energy, with the few points in which a baseline departs from
// the common decision. It has either a value rule or a forecaster.
type policy struct {
	name string
	// value returns, by a rule, the value of each level of stored energy at the end of the slot.
	value func(planInput) curve.Curve
	// forecaster gives the scenarios of load from which [lookAhead] works that value out.
	forecaster forecaster
	sharing    Sharing
	// followsLoad makes the battery track the site's net load whatever the prices.
	followsLoad bool
	// timed makes such a battery fill up from the grid while that is cheapest.
	timed bool
	// myopic bounds shedding in every slot, in place of a comfort queue.
	myopic bool
	// sliced gives each household a battery of its own.
	sliced bool
}

var policies = []policy{
	{name: DefaultPolicy, forecaster: historyForecaster{}},
	{name: "lyapunov", value: lyapunovValue},
	{name: "self-consumption", value: surplusValue, followsLoad: true},
	{name: "greedy", value: greedyValue, sharing: ByRequest, myopic: true},
	{name: "proportional", value: lyapunovValue, sharing: ByRequest},
	{name: "separate", value: lyapunovValue, sliced: true},
	{name: OraclePolicy, forecaster: oracleForecaster{}},
	{name: TimerPolicy, value: surplusValue, followsLoad: true, timed: true},
}

// PolicyNames returns the names of the policies that [New] accepts.
func PolicyNames() []string {
	names := make([]string, len(policies))
	for i, p := range policies {
		names[i] = p.name
	}
	return names
}

// SharingOf returns the rule by which the named policy divides scarce power, or [ByCredit] for an
// unknown name. Settlement should use the same rule.
func SharingOf(policyName string) Sharing {
	p, err := findPolicy(policyName)
	if err != nil {
		return ByCredit
	}
	return p.sharing
}

// TakesAgents reports whether the named policy can be trusted with agents' requests, which may be
// false. The baselines that share by request, or whose battery follows the requests, cannot.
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
