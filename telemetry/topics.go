package telemetry

import "strings"

// Topics under a site's prefix.
const (
	limitTopic  = "grid/limit"
	statusTopic = "status"
)

// householdSends are the last levels of the topics on which a household sends.
var householdSends = []string{"reading", "demand", "booking", "schedule", "request"}

// householdReads are the last levels of the topics on which essd sends to a household.
var householdReads = []string{"credit", "grant", "virtual", "offer", "state", "totals"}

// sitePrefix is the start of all of a site's topics.
func sitePrefix(site string) string { return "essd/" + site + "/" }

func householdTopic(site, household, name string) string {
	return sitePrefix(site) + "household/" + household + "/" + name
}

// IsOwn says whether a topic is among those to which essd gives a meaning itself.
func IsOwn(topic string) bool { return strings.HasPrefix(topic, "essd/") }

// GridMeter is the name of the meter at a shared connection. A household's meter is named by its id, which has no slash.
const GridMeter = "grid/meter"

// SolarMeter is the name of a shared array's meter.
func SolarMeter(id string) string { return "solar/" + id }

// ReadingTopic is where a meter sends readings in essd's own format. The meter is a household's id,
// [GridMeter] or a [SolarMeter].
func ReadingTopic(site, meter string) string {
	if !strings.Contains(meter, "/") {
		return householdTopic(site, meter, "reading")
	}
	return sitePrefix(site) + meter + "/reading"
}

// OfferTopic is where essd sends each [Call] to a household's agent.
func OfferTopic(site, household string) string { return householdTopic(site, household, "offer") }

// RequestTopic is where a household's agent answers a [Call].
func RequestTopic(site, household string) string { return householdTopic(site, household, "request") }

// HomeTopics gives the two topics between an agent and its home. They lie outside the site's
// topics, so that no monitor reads them.
func HomeTopics(site, household string) (demand, grant string) {
	stem := "essd-home/" + site + "/" + household
	return stem + "/demand", stem + "/grant"
}
