package telemetry

import (
	"slices"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

const (
	// maxConnections is how many clients one user may have at a time, and how many sessions.
	maxConnections = 16
	// bridgeBit is set in the protocol version by a Mosquitto that bridges with try_private, its default.
	bridgeBit = 0x80
)

// tolerateLogin rewrites what mochi would refuse in a login without a useful cause.
func tolerateLogin(s *socket, pk packets.Packet) packets.Packet {
	s.isBridge = pk.ProtocolVersion&bridgeBit != 0
	pk.ProtocolVersion &^= bridgeBit
	if len(pk.Connect.Password) == 0 {
		pk.Connect.PasswordFlag = false
	}
	if len(pk.Connect.WillPayload) == 0 {
		pk.Connect.WillFlag = false
		pk.Connect.WillRetain = false
	}
	return pk
}

// OnConnectAuthenticate says whether a client may log in.
func (h *accessHook) OnConnectAuthenticate(client *mochi.Client, pk packets.Packet) bool {
	s := socketOf(client)
	h.waiting.remove(s)
	isDaemon := string(pk.Connect.Username) == h.daemon.Name // it logs in to an open broker too, and so outlasts Guard
	if isDaemon || !h.open.Load() {
		name, refusal := h.admit(client, pk.Connect)
		if refusal != nil {
			s.state = loginRefused
			h.refusals.add(*refusal, name, s.host, "")
			return false
		}
	}
	s.state = loggedIn
	will := pk.Connect.WillTopic
	switch {
	case will != "" && !pk.Connect.WillFlag:
		h.refuse(willEmpty, client, will)
	case will != "" && !h.mayPublish(client, will):
		h.refuse(willNotItsTopic, client, will)
	}
	h.takeOver(s, client.ID)
	h.limitSessions(s.user, client.ID)
	return true
}

// admit counts a connection as its user's, or says why it is refused. It gives no name that is not an
// account's, since that may be a password in the wrong field.
//
// Each user has client ids of its own. So two meters may keep one factory id, and nobody can take another's.
func (h *accessHook) admit(client *mochi.Client, login packets.ConnectParams) (name string, refusal *reason) {
	s := socketOf(client)
	name, certified := s.certifiedName()
	if !certified {
		name = string(login.Username)
	}
	clientID := name + "#" + client.ID // no name has a #

	h.mu.Lock()
	defer h.mu.Unlock()
	a, known := h.accounts[name]
	rightPassword := a.Password.matches(login.Password) // also for an unknown name, which must take as long
	replacesAnother := h.sockets[clientID] != nil
	switch {
	case name == "":
		return "", &noUserName
	case !known, certified && a.Role == RoleDaemon:
		return "", &noSuchUser
	case !certified && a.Password == "":
		return name, &noPassword
	case !certified && !rightPassword:
		return name, &wrongPassword
	case h.connections[name] >= maxConnections && !replacesAnother:
		return name, &tooManyLogins
	}
	h.connections[name]++
	s.user = name
	client.ID = clientID
	client.Properties.Username = []byte(name)
	return name, nil
}

// takeOver ends any earlier connection with the same client id, and waits for it. mochi cleans up
// after a connection by its id, so if the two overlapped it could forget the new one instead.
func (h *accessHook) takeOver(s *socket, clientID string) {
	h.mu.Lock()
	earlier := h.sockets[clientID]
	h.sockets[clientID] = s
	s.clientID = clientID
	h.mu.Unlock()
	if earlier == nil {
		return
	}
	if earlier.host != s.host {
		h.refusals.add(idUsedTwice, earlier.user, earlier.host, "")
	}
	_ = earlier.Close() // it may have ended by itself
	<-earlier.ended
}

// limitSessions notes a user's new session, and forgets the oldest that has no connection if there are too
// many. A client that asks to keep its session, under a new id each time, would otherwise fill the memory.
func (h *accessHook) limitSessions(user, clientID string) {
	if user == "" {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	ids := slices.DeleteFunc(h.sessions[user], func(id string) bool {
		_, stored := h.server.Clients.Get(id)
		hasEnded := !stored && h.sockets[id] == nil
		return hasEnded || id == clientID
	})
	oldest := slices.IndexFunc(ids, func(id string) bool { return h.sockets[id] == nil })
	if len(ids) >= maxConnections && oldest >= 0 {
		if client, stored := h.server.Clients.Get(ids[oldest]); stored {
			h.server.UnsubscribeClient(client)
			h.server.Clients.Delete(client.ID)
		}
		ids = slices.Delete(ids, oldest, oldest+1)
	}
	h.sessions[user] = append(ids, clientID)
}

// OnClientExpired removes a session's subscriptions, which mochi would keep for ever.
func (h *accessHook) OnClientExpired(client *mochi.Client) { h.server.UnsubscribeClient(client) }

// onSocketEnded frees a connection's place and its client id, and records why it has ended.
func (h *accessHook) onSocketEnded(s *socket, cause error) {
	h.waiting.remove(s)
	if why, isRefusal := endReason(s, cause); isRefusal {
		h.refusals.add(why, s.user, s.host, "")
	}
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
