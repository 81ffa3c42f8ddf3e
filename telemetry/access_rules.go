package telemetry

import (
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"strings"
)

// Secret is a password. It prints as stars, however it is formatted or encoded.
type Secret string

func (Secret) String() string { return "***" }

// GoString covers the %#v verb.
func (s Secret) GoString() string { return s.String() }

// MarshalText covers JSON, and so the log.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// matches takes the same time wherever an attempt differs. An empty secret matches nothing.
func (s Secret) matches(attempt []byte) bool {
	want, got := sha256.Sum256([]byte(s)), sha256.Sum256(attempt)
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && s != ""
}

// Role is what a user of the broker may do.
type Role string

// The roles.
const (
	// RoleHousehold publishes and reads on its own topics.
	RoleHousehold Role = "household"
	// RoleMonitor reads everything of the site.
	RoleMonitor Role = "monitor"
	// RoleGridOperator sets the import limit.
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
	// Topics are those of the meters and prices that it may publish besides or, for the daemon, read.
	Topics []string
	// HomeAssistant lets a household or a monitor be one: it may say that it has started, and read the discovery of what it may read.
	HomeAssistant bool
}

// rights are the topics that a user may publish and read. One that ends in # covers all below it.
type rights struct{ write, read []string }

func prefixOf(site string) string { return "essd/" + site + "/" }

// rights is the one statement of the rules, for the embedded broker and for Mosquitto.
func (u User) rights(site string) rights {
	prefix := prefixOf(site)
	switch own := prefix + "household/" + u.Name + "/"; u.Role {
	case RoleHousehold:
		demand, grant := HomeTopics(site, u.Name)
		r := rights{
			write: []string{demand, grant},
			read:  []string{own + "credit", own + "grant", own + "virtual", own + "offer", own + "state", own + "totals", prefix + "status", demand, grant},
		}
		for _, name := range householdTopics {
			r.write = append(r.write, own+name)
		}
		r.write = append(r.write, u.Topics...)
		return u.discovering(r, HouseholdDevice(u.Name).discoveryTopic(site))
	case RoleMonitor:
		return u.discovering(rights{read: []string{prefix + "#"}}, discoveryPrefix(site)+"#")
	case RoleGridOperator:
		return rights{write: []string{prefix + limitTopic}, read: []string{prefix + "status"}}
	case RoleSource:
		return rights{write: u.Topics, read: []string{prefix + "status"}}
	case RoleDaemon:
		return rights{write: []string{prefix + "#", discoveryPrefix(site) + "#"}, read: append([]string{prefix + "#", birthTopic}, u.Topics...)}
	}
	return rights{}
}

func (u User) discovering(r rights, discovery string) rights {
	if u.HomeAssistant {
		r.write, r.read = append(r.write, birthTopic), append(r.read, discovery)
	}
	return r
}

func covers(filters []string, topic string) bool {
	return slices.ContainsFunc(filters, func(filter string) bool {
		stem, wild := strings.CutSuffix(filter, "#")
		return topic == filter || wild && strings.HasPrefix(topic, stem)
	})
}
