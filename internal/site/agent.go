package site

import (
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Agent is the checked configuration of a household's agent.
type Agent struct {
	SiteID      string
	HouseholdID string
	StateDir    string
	Comfort     controller.Comfort
	// Site is the login at the site's broker, where the daemon is.
	Site telemetry.Login
	// Home is the login at the broker of the home's automation. It may be the same as Site.
	Home telemetry.Login
	// DemandTopic is where the home says what power it wants.
	DemandTopic string
	// GrantTopic is where the agent tells the home what power it may use.
	GrantTopic string
	// DemandLasts is how long a demand holds without a new one.
	DemandLasts time.Duration
	// Warnings concern keys that are valid but deserve a look.
	Warnings []string
}
