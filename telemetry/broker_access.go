package telemetry

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
)

const (
	// maxConnections is how many clients one user may have at a time.
	maxConnections = 16
	// brokerQuotaFactor leaves the daemon the tighter quota, so that it is the one to notice and name a flood.
	brokerQuotaFactor = 2
)

// accessHook is the embedded broker's access control: who may log in, and what they may publish and read.
type accessHook struct {
	mochi.HookBase
	site   string
	now    func() time.Time
	log    zerolog.Logger
	server *mochi.Server
	// open admits everyone to everything, on a site that has no credentials.
	open     bool
	daemon   User
	refusals *refusalRecord

	mu          sync.RWMutex
	accounts    map[string]account // by user
	connections map[string]int     // by user
	sockets     map[string]*socket // by client id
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
		if !unchanged && !h.open {
			revoked = append(revoked, name)
		}
	}
	h.accounts = accounts
	h.quotas = newQuotas(incoming, brokerQuotaFactor)
	return revoked
}

func (*accessHook) ID() string { return "essd" }

func (*accessHook) Provides(event byte) bool {
	return slices.Contains([]byte{mochi.OnConnectAuthenticate, mochi.OnACLCheck, mochi.OnSubscribe, mochi.OnPublish}, event)
}

// OnConnectAuthenticate says whether a client may log in.
func (h *accessHook) OnConnectAuthenticate(client *mochi.Client, pk packets.Packet) bool {
	s, _ := client.Net.Conn.(*socket)
	if !h.open {
		name, refusal := h.admit(client, s, pk.Connect)
		if refusal != "" {
			h.log.Warn().Str("user", name).Str("from", client.Net.Remote).Str("cause", refusal).Msg("refused an MQTT client")
			return false
		}
		client.Properties.Username = []byte(name)
	}
	h.takeOver(s, client.ID)
	return true
}

// admit counts a connection as its user's, or says why it is refused. It gives no name that is not an
// account's, since that may be a password in the wrong field.
func (h *accessHook) admit(client *mochi.Client, s *socket, login packets.ConnectParams) (name, refusal string) {
	name, certified := s.certifiedName()
	if !certified {
		name = string(login.Username)
	}
	holder, idTaken := h.server.Clients.Get(client.ID)

	h.mu.Lock()
	defer h.mu.Unlock()
	a, known := h.accounts[name]
	rightPassword := a.Password.matches(login.Password) // also for an unknown name, which must take as long
	switch {
	case !known, certified && a.Role == RoleDaemon:
		return "", "no such user"
	case !certified && !rightPassword:
		return name, "wrong password"
	case login.WillFlag && !covers(a.write, login.WillTopic): // mochi would publish it unchecked
		return name, "its will is on a topic that it may not publish"
	case idTaken && string(holder.Properties.Username) != name:
		return name, "its client id belongs to another user"
	case h.connections[name] >= maxConnections && !idTaken:
		return name, fmt.Sprintf("it has %d connections already", maxConnections)
	}
	h.connections[name]++
	s.user = name
	return name, ""
}

// takeOver ends any earlier connection with the same client id, and waits for it. mochi cleans up
// after a connection by its id, so if the two overlapped it could forget the new one instead.
func (h *accessHook) takeOver(s *socket, clientID string) {
	h.mu.Lock()
	earlier := h.sockets[clientID]
	h.sockets[clientID] = s
	s.clientID = clientID
	h.mu.Unlock()
	if earlier != nil {
		_ = earlier.Close() // it may have ended by itself
		<-earlier.ended
	}
}

// onSocketEnded frees a connection's place and its client id.
func (h *accessHook) onSocketEnded(s *socket) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if s.user != "" {
		h.connections[s.user]--
	}
	if h.sockets[s.clientID] == s {
		delete(h.sockets, s.clientID)
	}
	close(s.ended)
}

// OnACLCheck is asked for each subscription, and again for each message that is delivered. So a
// wildcard is accepted, as Mosquitto does, and brings only what the user may read.
func (h *accessHook) OnACLCheck(client *mochi.Client, topic string, write bool) bool {
	if h.open {
		return true
	}
	h.mu.RLock()
	a := h.accounts[string(client.Properties.Username)]
	h.mu.RUnlock()
	if write { // a maker's firmware publishes much else, and mochi would hang up on it; OnPublish drops that
		return covers(a.write, topic) || len(a.Topics) > 0
	}
	return covers(a.read, topic) || strings.ContainsAny(topic, "+#")
}

// OnSubscribe grants QoS 0 only. mochi keeps the packet ids of both directions in one table, so a
// message that waits for its acknowledgement can cost a client its connection.
func (*accessHook) OnSubscribe(_ *mochi.Client, pk packets.Packet) packets.Packet {
	for i := range pk.Filters {
		pk.Filters[i].Qos = atMostOnce
	}
	return pk
}

// OnPublish drops what the user may not publish. It also drops a flood, before that can fill the one
// queue that leads to the daemon.
func (h *accessHook) OnPublish(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	h.mu.RLock()
	a := h.accounts[string(client.Properties.Username)]
	quotas := h.quotas
	h.mu.RUnlock()
	if !h.open && !covers(a.write, pk.TopicName) {
		return pk, packets.CodeSuccessIgnore
	}
	if quotas.spend(pk.TopicName, h.now()) == overQuota {
		return pk, packets.CodeSuccessIgnore
	}
	return pk, nil
}
