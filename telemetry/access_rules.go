package telemetry

import (
	"slices"
	"strings"
)

// Role is what a user of the broker may do.
type Role string

// The roles.
const (
	// RoleHousehold publishes and reads on its own topics.
	RoleHousehold Role = "household"
	// RoleMonitor reads everything of the site.
	RoleMonitor Role = "monitor"
	// RoleGridOperator sets the import and export limits.
	RoleGridOperator Role = "grid-operator"
	// RoleSource publishes on its own topics alone: a grid meter, a gateway for several meters, or a source of prices.
	RoleSource Role = "source"
	// RoleDaemon is essd itself.
	RoleDaemon Role = "daemon"
)

// User is an account at the broker. A household's name is its id. One without a password can log
// in only with a certificate that has its name as the common name.
type User struct {
	Name     string
	Role     Role
	Password Secret
	// Topics are meters' and prices' own topics. A household or a source may publish on them, and the daemon may read them.
	Topics []string
	// HomeAssistant lets a household or a monitor act as Home Assistant: it may say that it has started, and
	// read the discovery messages of the devices whose state it may read.
	HomeAssistant bool
}

// rights are the topics that a user may publish and read. One that ends in # covers all below it.
type rights struct{ write, read []string }

// rights is the one statement of the access rules, for the embedded broker and for Mosquitto.
func (u User) rights(site string) rights {
	allOfSite := sitePrefix(site) + "#"
	allDiscovery := discoveryPrefix(site) + "#"
	status := sitePrefix(site) + statusTopic
	switch u.Role {
	case RoleHousehold:
		return u.householdRights(site)
	case RoleMonitor:
		r := rights{read: []string{allOfSite}}
		if u.HomeAssistant {
			r.allowHomeAssistant(allDiscovery)
		}
		return r
	case RoleGridOperator:
		return rights{write: []string{sitePrefix(site) + limitTopic}, read: []string{status}}
	case RoleSource:
		return rights{write: u.Topics, read: []string{status}}
	case RoleDaemon:
		return rights{
			write: []string{allOfSite, allDiscovery},
			read:  append([]string{allOfSite, homeAssistantStatusTopic}, u.Topics...),
		}
	}
	return rights{}
}

func (u User) householdRights(site string) rights {
	var r rights
	homeDemand, homeGrant := HomeTopics(site, u.Name)
	r.write = append(r.write, homeDemand, homeGrant)
	for _, name := range householdSends {
		r.write = append(r.write, householdTopic(site, u.Name, name))
	}
	r.write = append(r.write, u.Topics...)

	for _, name := range householdReads {
		r.read = append(r.read, householdTopic(site, u.Name, name))
	}
	r.read = append(r.read, sitePrefix(site)+statusTopic, homeDemand, homeGrant)

	if u.HomeAssistant {
		r.allowHomeAssistant(HouseholdDevice(u.Name).discoveryTopic(site))
	}
	return r
}

func (r *rights) allowHomeAssistant(discoveryTopic string) {
	r.write = append(r.write, homeAssistantStatusTopic)
	r.read = append(r.read, discoveryTopic)
}

// covers says whether a topic is among some rights.
func covers(allowed []string, topic string) bool {
	return slices.ContainsFunc(allowed, func(filter string) bool {
		if stem, isWildcard := strings.CutSuffix(filter, "#"); isWildcard {
			return strings.HasPrefix(topic, stem)
		}
		return topic == filter
	})
}

// overlaps says whether a subscription's filter matches any topic that a right covers.
func overlaps(filter, right string) bool {
	wanted := strings.Split(filter, "/")
	allowed := strings.Split(right, "/")
	for i, level := range wanted {
		switch {
		case level == "#":
			return true
		case i == len(allowed):
			return false
		case allowed[i] == "#":
			return true
		case level != "+" && level != allowed[i]:
			return false
		}
	}
	return len(wanted) == len(allowed)
}
