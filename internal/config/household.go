package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// maxHouseholds is far above any one site.
const maxHouseholds = 10_000

// minAgentTick keeps an agent's answers, one a tick, well within the quota of a topic.
const minAgentTick = 100 * time.Millisecond

// readHouseholds reads the list `households`. It gives the section of each, for the readers that come later.
func readHouseholds(c *site.Config, root *yamlfile.Section, use Use) []*yamlfile.Section {
	sections := listOfAtMost(root, "households", maxHouseholds)
	ids := map[string]bool{}
	for _, s := range sections {
		h := readHousehold(c, s, use)
		h.ID = readAccountID(s, ids)
		if h.ID != "" && c.IsOwner(h.ID) {
			s.Fail("id", "an owner has this id; give each its own, or remove the owner, since a household can hold shares too")
		}
		c.Households = append(c.Households, h)
	}
	checkHomes(c, sections)
	c.HandOverMeters()
	return sections
}

// readHousehold reads one household, except for its id and its booking.
func readHousehold(c *site.Config, s *yamlfile.Section, use Use) site.Household {
	var h site.Household
	h.Password = readSecret(s, "password", use)
	h.Meter = readMeter(c, s.Child("meter"), householdMeter, use)
	h.Name = s.Text("name", "", yamlfile.NotEmpty)
	h.Recipient = readRecipient(s)
	h.MeterNumber = strings.TrimSpace(s.Text("meter_number", "", checkLine))
	h.AdvancePerMonth = readDatedNumber(s, "advance_per_month", c.Zone, advanceBounds)
	h.Stay = readStay(s, c.Zone)
	h.Home = s.Text("home", "", yamlfile.NotEmpty)
	h.Phase = s.Int("phase", 0, 1, 3)
	h.Tariff = s.Text("tariff", "", func(id string) error { return checkTariffID(c, id) })
	h.Share = s.Number("share", c.DefaultShare(), yamlfile.NotNegative)
	h.Agent = s.Flag("agent", false)
	if h.Agent && use == ForRun {
		checkAgentAllowed(c, s)
	}
	flexible := s.Child("flexible")
	if s.Has("flexible") {
		h.Comfort = new(readComfort(flexible))
		h.MinFraction = flexible.Number("min_fraction", 1, yamlfile.Fraction)
	}
	return h
}

// checkTariffID gives an error unless a household can choose the tariff with this id.
func checkTariffID(c *site.Config, id string) error {
	if c.Individual == nil {
		return errors.New("households behind one connection have one tariff; write `metering: individual`, or remove the key")
	}
	if !slices.ContainsFunc(c.Tariffs, func(t site.Tariff) bool { return t.ID == id }) {
		return fmt.Errorf("no tariff is called %q; add it to tariffs", id)
	}
	return nil
}

// checkAgentAllowed checks the section of a household that runs an agent against the controller's settings.
func checkAgentAllowed(c *site.Config, s *yamlfile.Section) {
	switch {
	case !controller.TakesAgents(c.Policy):
		s.Fail("agent", fmt.Sprintf("under the policy %s, a false request could take the others' power; choose %s", c.Policy, controller.DefaultPolicy))
	case c.Tick < minAgentTick:
		s.Fail("agent", fmt.Sprintf("an agent answers once a tick; raise controller.tick to at least %s", minAgentTick))
	case s.Has("flexible"):
		s.Warn("flexible", "only backtests use this, since the household's agent has settings of its own")
	}
}

// readComfort reads a section `flexible`, of a household or of an agent's file.
func readComfort(s *yamlfile.Section) controller.Comfort {
	s.Require("alpha: 0.5", "beta: 0.3")
	return controller.Comfort{
		Alpha: s.Number("alpha", 1, yamlfile.Positive),
		Beta:  s.Number("beta", 0, yamlfile.Fraction),
	}
}

// readStay reads when a household lives at the site. The days of moving in and out both belong to the stay.
func readStay(s *yamlfile.Section, zone *time.Location) site.Stay {
	stay := site.Stay{
		From:  readMidnight(s, "moves_in", 0, zone),
		Until: readMidnight(s, "moves_out", 1, zone),
	}
	if !stay.Holds(stay.From) {
		s.Fail("moves_out", "this is before moves_in; correct one of them")
	}
	return stay
}

// readMidnight reads a date, and gives the start of the local day that is daysLater after it. It gives
// the zero time if the key is not set.
func readMidnight(s *yamlfile.Section, key string, daysLater int, zone *time.Location) time.Time {
	return yamlfile.Parsed(s, key, time.Time{}, func(text string) (time.Time, error) {
		date, err := time.Parse(time.DateOnly, text)
		if err != nil {
			return time.Time{}, fmt.Errorf("%q is no date; write one such as 2025-03-31", text)
		}
		return startOfDay(date.AddDate(0, 0, daysLater), zone), nil
	})
}
