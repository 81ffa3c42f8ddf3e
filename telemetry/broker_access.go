package telemetry

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

const (
	// brokerQuotaFactor leaves the daemon the tighter quota, so that it is the one to notice and name a flood.
	brokerQuotaFactor = 2
	// nowhere takes the place of a topic or a filter that the broker accepts only so that the client stays
	// connected. Nothing on it is delivered.
	nowhere = "essd/nowhere"
	// A monitor may subscribe to each topic of the site by name, and to so many more.
	spareSubscriptions      = 1024
	subscriptionsPerAccount = 16
)

// accessHook is the embedded broker's access control. This file has what a user may publish and read,
// and broker_login.go who may log in.
//
// Firmware publishes and subscribes to much that essd has no use for, and some hangs up when it is
// refused. So the hook accepts all of that, delivers none of it, and records it.
type accessHook struct {
	mochi.HookBase
	site     string
	now      func() time.Time
	server   *mochi.Server
	refusals *refusalRecord
	waiting  waitingSockets
	// open admits everyone to everything, on a site that has no credentials.
	open   atomic.Bool
	daemon User

	mu          sync.RWMutex
	accounts    map[string]account  // by user
	connections map[string]int      // by user
	sessions    map[string][]string // the client ids of each user, the oldest first
	sockets     map[string]*socket  // by client id
	quotas      quotas
}

type account struct {
	User
	rights
}

// setUsers replaces the accounts. It gives the names of those that are gone, or have a new role or password.
func (h *accessHook) setUsers(users []User) (revoked []string) {
	accounts := map[string]account{}
	incoming := []string{sitePrefix(h.site) + limitTopic}
	for _, u := range users {
		a := account{User: u, rights: u.rights(h.site)}
		accounts[u.Name] = a
		incoming = append(incoming, a.write...)
	}
	daemonRights := h.daemon.rights(h.site)
	daemonRights.read = []string{"#"}
	accounts[h.daemon.Name] = account{User: h.daemon, rights: daemonRights}

	h.mu.Lock()
	defer h.mu.Unlock()
	for name, old := range h.accounts {
		next, stays := accounts[name]
		unchanged := stays && next.Role == old.Role && next.Password == old.Password
		if !unchanged && !h.open.Load() {
			revoked = append(revoked, name)
		}
	}
	h.accounts = accounts
	h.quotas = newQuotas(incoming, brokerQuotaFactor)
	return revoked
}

func (*accessHook) ID() string { return "essd" }

func (*accessHook) Provides(event byte) bool {
	switch event {
	case mochi.OnPacketRead, mochi.OnConnectAuthenticate, mochi.OnClientExpired, mochi.OnACLCheck,
		mochi.OnSubscribe, mochi.OnSelectSubscribers, mochi.OnPublish, mochi.OnPublishDropped, mochi.OnWill:
		return true
	default:
		return false
	}
}

func socketOf(client *mochi.Client) *socket {
	s, _ := client.Net.Conn.(*socket) // the broker makes no other kind
	return s
}

// accountOf gives the account that a client has logged in to. One that got in while the broker was open has no rights in it.
func (h *accessHook) accountOf(client *mochi.Client) account {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.accounts[socketOf(client).user]
}

func (h *accessHook) mayPublish(client *mochi.Client, topic string) bool {
	return h.open.Load() || covers(h.accountOf(client).write, topic)
}

func (h *accessHook) refuse(why reason, client *mochi.Client, topic string) {
	s := socketOf(client)
	h.refusals.add(why, s.user, s.host, topic)
}

// OnPacketRead rewrites the logins and messages that mochi would mishandle.
func (h *accessHook) OnPacketRead(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	s := socketOf(client)
	isMessage := pk.FixedHeader.Type == packets.Publish
	switch {
	case s.state == awaitingLogin:
		pk = tolerateLogin(s, pk)
	case isMessage && strings.HasPrefix(pk.TopicName, mochi.SysPrefix):
		// A bridge reports its state there, and mochi would never acknowledge that.
		h.refuse(notItsTopic, client, pk.TopicName)
		pk.TopicName = nowhere
	}
	return pk, nil
}

// OnACLCheck is asked for each subscription, and again for each message that is delivered. So a
// wildcard is accepted, as Mosquitto does, and brings only what the user may read. It lets all
// publishing pass, since mochi would hang up otherwise; OnPublish decides on that.
func (h *accessHook) OnACLCheck(client *mochi.Client, topic string, write bool) bool {
	if write || h.open.Load() {
		return true
	}
	return covers(h.accountOf(client).read, withoutShareName(topic)) || strings.ContainsAny(topic, "+#")
}

// OnSubscribe grants QoS 0 only. mochi keeps the packet ids of both directions in one table, so a
// message that waits for its acknowledgement can cost a client its connection.
//
// All of a client's subscriptions that can bring nothing become one, so that they take no memory.
func (h *accessHook) OnSubscribe(client *mochi.Client, pk packets.Packet) packets.Packet {
	for i := range pk.Filters {
		subscription := &pk.Filters[i]
		subscription.Qos = atMostOnce
		subscription.NoLocal = subscription.NoLocal || socketOf(client).isBridge
		if !mochi.IsValidFilter(subscription.Filter, false) {
			h.refuse(badFilter, client, subscription.Filter) // mochi tells the client
			continue
		}
		if why := h.checkSubscription(client, subscription.Filter, i); why != nil {
			h.refuse(*why, client, subscription.Filter)
			subscription.Filter = nowhere + "/#"
		}
	}
	return pk
}

// checkSubscription says why a filter is to bring nothing, or gives nil. earlier counts the filters before it in its packet.
func (h *accessHook) checkSubscription(client *mochi.Client, filter string, earlier int) *reason {
	a := h.accountOf(client)
	if h.open.Load() || a.Role == RoleDaemon {
		return nil
	}
	if !slices.ContainsFunc(a.read, func(right string) bool { return overlaps(withoutShareName(filter), right) }) {
		return &nothingToRead
	}
	if client.State.Subscriptions.Len()+earlier >= h.mostSubscriptions(a.Role) || len(filter) > maxTopicBytes {
		return &tooManySubscriptions
	}
	return nil
}

// mostSubscriptions is how many subscriptions a client of some role may have.
func (h *accessHook) mostSubscriptions(role Role) int {
	if role != RoleMonitor {
		return spareSubscriptions
	}
	h.mu.RLock()
	defer h.mu.RUnlock()
	return spareSubscriptions + subscriptionsPerAccount*len(h.accounts)
}

// OnSelectSubscribers leaves in each shared subscription only those who may read a message. mochi
// picks one member before it asks, so any other could make the group lose its messages.
func (h *accessHook) OnSelectSubscribers(subscribers *mochi.Subscribers, pk packets.Packet) *mochi.Subscribers {
	for _, members := range subscribers.Shared {
		maps.DeleteFunc(members, func(clientID string, _ packets.Subscription) bool {
			client, stored := h.server.Clients.Get(clientID)
			return !stored || !h.OnACLCheck(client, pk.TopicName, false)
		})
	}
	return subscribers
}

// withoutShareName gives the filter of a shared subscription, and any other as it is.
func withoutShareName(filter string) string {
	if !mochi.IsSharedFilter(filter) {
		return filter
	}
	levels := strings.SplitN(filter, "/", 3)
	return levels[len(levels)-1]
}

// OnPublish drops what the user may not publish. It also drops a flood, before that can fill the one
// queue that leads to the daemon.
func (h *accessHook) OnPublish(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	topic := pk.TopicName
	if topic == nowhere {
		return pk, packets.CodeSuccessIgnore
	}
	if !h.mayPublish(client, topic) {
		h.refuse(notItsTopic, client, topic)
		return pk, packets.CodeSuccessIgnore
	}
	h.mu.RLock()
	quotas := h.quotas
	h.mu.RUnlock()
	quota := quotas.spend(topic, h.now())
	if quota == overQuota {
		h.refuse(tooFrequent, client, topic)
		return pk, packets.CodeSuccessIgnore
	}
	if quota == noQuota && h.isUnheard(client, topic) {
		h.refuse(nobodyReads, client, topic)
	}
	return pk, nil
}

// isUnheard says whether a client of an open broker, other than the daemon, sends on a topic that has no subscriber.
func (h *accessHook) isUnheard(client *mochi.Client, topic string) bool {
	if !h.open.Load() || socketOf(client).user == h.daemon.Name {
		return false
	}
	return len(h.server.Topics.Subscribers(topic).Subscriptions) == 0
}

// OnPublishDropped is told of a message for which a subscriber's queue had no room.
func (h *accessHook) OnPublishDropped(subscriber *mochi.Client, _ packets.Packet) {
	h.refuse(readerSlow, subscriber, "")
}

// OnWill checks a will when it is due, since mochi would publish it unchecked.
func (h *accessHook) OnWill(client *mochi.Client, will mochi.Will) (mochi.Will, error) {
	if h.mayPublish(client, will.TopicName) && !strings.ContainsAny(will.TopicName, "+#") {
		return will, nil
	}
	return mochi.Will{TopicName: nowhere}, nil
}
