package site

import (
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Agent is the checked configuration of a household's agent.
type Agent struct {
	SiteID, HouseholdID, StateDir string
	Comfort                       controller.Comfort
	// Site leads to the coordinator, and Home to the home's automation. They may be the same.
	Site, Home              telemetry.Login
	DemandTopic, GrantTopic string
	// DemandLasts is how long a demand holds without a new one.
	DemandLasts time.Duration
	Warnings    []string
}
