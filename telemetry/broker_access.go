package telemetry

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
)

// maxConnections is how many clients one user may have at a time.
const maxConnections = 16

// guard is the embedded broker's door: who gets in, and what they may publish and read.
type guard struct {
	mochi.HookBase
	site   string
	now    func() time.Time
	log    zerolog.Logger
	server *mochi.Server
	// open admits everyone to everything, on a site that has no credentials.
	open   bool
	daemon User

	mu       sync.RWMutex
	accounts map[string]account
	quotas   quotas
	clients  map[string]int     // by user
	sockets  map[string]*socket // by client id
}

type account struct {
	User
	rights
}

// setUsers replaces the accounts, and gives the names of those that are gone or have changed.
func (g *guard) setUsers(users []User) (revoked []string) {
	accounts := map[string]account{}
	incoming := []string{prefixOf(g.site) + limitTopic}
	for _, u := range users {
		accounts[u.Name] = account{u, u.rights(g.site)}
		incoming = append(incoming, accounts[u.Name].write...)
	}
	accounts[g.daemon.Name] = account{g.daemon, rights{write: g.daemon.rights(g.site).write, read: []string{"#"}}}
	g.mu.Lock()
	defer g.mu.Unlock()
	for name, old := range g.accounts {
		if now, stays := accounts[name]; (!stays || now.Role != old.Role || now.Password != old.Password) && !g.open {
			revoked = append(revoked, name)
		}
	}
	// The daemon's own quota is the tighter one, so that it is the one to notice and name a flood.
	g.accounts, g.quotas = accounts, newQuotas(incoming, 2)
	return revoked
}

func (g *guard) ID() string { return "essd" }

func (g *guard) Provides(event byte) bool {
	return slices.Contains([]byte{mochi.OnConnectAuthenticate, mochi.OnACLCheck, mochi.OnSubscribe, mochi.OnPublish}, event)
}

func (g *guard) OnConnectAuthenticate(client *mochi.Client, pk packets.Packet) bool {
	s, _ := client.Net.Conn.(*socket)
	if !g.open {
		name, refusal := g.admit(client, s, pk.Connect)
		if refusal != "" {
			g.log.Warn().Str("user", name).Str("from", client.Net.Remote).Str("cause", refusal).Msg("refused an MQTT client")
			return false
		}
		client.Properties.Username = []byte(name)
	}
	g.takeOver(s, client.ID)
	return true
}

// takeOver ends any earlier connection with the same client id, and waits for it. mochi tidies up
// after a connection by its id, so if the two overlapped it could forget the new one instead.
func (g *guard) takeOver(s *socket, clientID string) {
	g.mu.Lock()
	earlier := g.sockets[clientID]
	g.sockets[clientID], s.clientID = s, clientID
	g.mu.Unlock()
	if earlier != nil {
		_ = earlier.Close() // it may have ended by itself
		<-earlier.ended
	}
}

// admit gives no name that is not an account's, since that may be a password in the wrong field.
func (g *guard) admit(client *mochi.Client, socket *socket, hello packets.ConnectParams) (name, refusal string) {
	name, certified := string(hello.Username), false
	if conn, ok := socket.Conn.(*tls.Conn); ok && len(conn.ConnectionState().VerifiedChains) > 0 {
		name, certified = conn.ConnectionState().PeerCertificates[0].Subject.CommonName, true
	}
	other, taken := g.server.Clients.Get(client.ID)

	g.mu.Lock()
	defer g.mu.Unlock()
	a, known := g.accounts[name]
	switch matches := a.Password.matches(hello.Password); {
	case !known || certified && a.Role == RoleDaemon:
		return "", "no such user"
	case !certified && !matches:
		return name, "wrong password"
	case hello.WillFlag && !covers(a.write, hello.WillTopic): // mochi would publish it unchecked
		return name, "its will is on a topic that it may not publish"
	case taken && string(other.Properties.Username) != name:
		return name, "its client id belongs to another user"
	case g.clients[name] >= maxConnections && !taken:
		return name, fmt.Sprintf("it has %d connections already", maxConnections)
	}
	g.clients[name]++
	socket.user = name
	return name, ""
}

// leave is called when a socket has ended.
func (g *guard) leave(s *socket) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if s.user != "" {
		g.clients[s.user]--
	}
	if g.sockets[s.clientID] == s {
		delete(g.sockets, s.clientID)
	}
	close(s.ended)
}

// OnACLCheck is asked for each subscription, and again for each message that is delivered. So a
// wildcard is accepted, as Mosquitto does, and brings only what the user may read.
func (g *guard) OnACLCheck(client *mochi.Client, topic string, write bool) bool {
	if g.open {
		return true
	}
	g.mu.RLock()
	a := g.accounts[string(client.Properties.Username)]
	g.mu.RUnlock()
	if write { // a maker's firmware publishes much else, and mochi would hang up on it; OnPublish drops that
		return covers(a.write, topic) || len(a.Topics) > 0
	}
	return covers(a.read, topic) || strings.ContainsAny(topic, "+#")
}

// OnSubscribe grants QoS 0 only. mochi keeps the packet ids of both directions in one table, so a
// message that waits for its acknowledgement can cost a client its connection.
func (*guard) OnSubscribe(_ *mochi.Client, pk packets.Packet) packets.Packet {
	for i := range pk.Filters {
		pk.Filters[i].Qos = 0
	}
	return pk
}

// OnPublish drops a flood here, before it can fill the one queue that leads to the daemon.
func (g *guard) OnPublish(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	g.mu.RLock()
	q, a := g.quotas, g.accounts[string(client.Properties.Username)]
	g.mu.RUnlock()
	if !g.open && !covers(a.write, pk.TopicName) {
		return pk, packets.CodeSuccessIgnore
	}
	if incoming, allowed := q.spend(pk.TopicName, g.now()); incoming && !allowed {
		return pk, packets.CodeSuccessIgnore
	}
	return pk, nil
}
