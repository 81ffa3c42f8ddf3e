package notify

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"essd/internal/atomicfile"
	"essd/internal/format"
	"essd/internal/site"
)

const (
	// The alarm about restarts stands while there were crashesForAlarm within crashWindow.
	crashesForAlarm = 3
	crashWindow     = time.Hour
	// lostOutboxAlarmFor is how long the alarm stands after a start that could not read the outbox.
	lostOutboxAlarmFor = time.Hour
)

// alarmSender owns the outbox. Its lock is never held while it waits for a server, the disk or the log.
type alarmSender struct {
	options Options
	jobs    *jobs
	path    string
	// readErr is why the outbox of the last run was lost, or nil. opened is the uptime of this run's start.
	readErr error
	opened  time.Duration
	// writing keeps two writes of the file apart. It is taken before mu.
	writing sync.Mutex

	mu           sync.Mutex
	cfg          *site.Config
	destinations []destination
	box          *outbox
	lastTick     time.Duration
	// unsaved means that the box differs from the file, and saving that a tick has started a write.
	unsaved, saving bool
	saveRetry       backoff
}

func openAlarmSender(cfg *site.Config, options Options, background *jobs) *alarmSender {
	s := &alarmSender{options: options, jobs: background, path: cfg.OutboxPath(), opened: options.Uptime()}
	s.lastTick = s.opened
	s.box, s.readErr = readOutbox(s.path)
	if s.box.Running {
		s.box.Crashes = append(s.box.Crashes, options.Now().UTC())
		s.box.Crashes = s.box.Crashes[max(0, len(s.box.Crashes)-crashesForAlarm):]
	}
	s.configure(cfg)
	return s
}

func (s *alarmSender) configure(cfg *site.Config) {
	if abandoned := s.replaceDestinations(cfg); abandoned > 0 {
		s.options.Log.Warn().Int("changes", abandoned).Msg("changes of alarms stay unsent, since their destination is no longer configured")
	}
}

// replaceDestinations keeps the queue of each destination that stays, and counts the events of those that
// go. A new destination is told of the alarms that stand.
func (s *alarmSender) replaceDestinations(cfg *site.Config) (abandoned int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cfg = cfg
	s.destinations = alarmDestinations(cfg, s.options.timeout)
	s.unsaved = s.unsaved || len(s.destinations) > 0 || len(s.box.Queues) > 0
	left := s.box.Queues
	s.box.Queues = map[string]*queue{}
	for _, d := range s.destinations {
		q := left[d.key]
		if q == nil {
			q = new(queue)
			for _, subject := range s.box.Episodes.active() {
				q.add(s.box.Episodes.Announced[subject].beginEvent(subject), time.Time{})
			}
		}
		q.retry.hurry()
		s.box.Queues[d.key] = q
		delete(left, d.key)
	}
	for _, q := range left {
		abandoned += len(q.Events)
	}
	if len(s.destinations) == 0 {
		s.box = newOutbox()
	}
	s.box.Running = len(s.destinations) > 0
	return abandoned
}

func (s *alarmSender) tick() {
	now := s.options.Now().UTC()
	uptime := s.options.Uptime()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.destinations) > 0 {
		s.observe(observation{alarms: s.options.Alarms.All(), now: now, elapsed: uptime - s.lastTick, warmups: s.options.Warmups})
	}
	s.lastTick = uptime
	if s.unsaved && !s.saving && s.saveRetry.isDue(uptime) {
		s.saving = true
		s.jobs.running.Go(s.save)
	}
	for _, d := range s.destinations {
		q := s.box.Queues[d.key]
		q.forgiveClockStep(now, s.gatherTime())
		if q.isDue(now, uptime) {
			s.startSending(d, q)
		}
	}
}

// gatherTime is how long an event waits for others to share its message. It needs the lock.
func (s *alarmSender) gatherTime() time.Duration { return s.cfg.Notifications.AlarmDelay / 4 }

// observe queues the events that a tick brings. It needs the lock.
func (s *alarmSender) observe(o observation) {
	for _, e := range s.box.Episodes.observe(o, s.cfg.Notifications.AlarmDelay) {
		for _, q := range s.box.Queues {
			q.add(e, o.now.Add(s.gatherTime()))
		}
		s.unsaved = true
	}
}

// startSending sends the first events of a queue in the background. It needs the lock.
func (s *alarmSender) startSending(d destination, q *queue) {
	q.sending = min(len(q.Events), maxEventsPerMessage)
	r := report{
		site: s.cfg.SiteID, zone: s.cfg.Zone, date: s.options.Now(),
		events: slices.Clone(q.Events[:q.sending]), dropped: q.Dropped, active: s.box.Episodes.active(),
	}
	s.jobs.running.Go(func() {
		err := d.send(s.jobs.ctx, r)
		s.finishSending(q, r, err)
		switch {
		case err == nil:
			s.save()
			s.options.Log.Info().Str("to", d.name).Str("title", r.title()).Msg("sent a notification")
		case s.jobs.ctx.Err() == nil:
			s.options.Log.Warn().Str("to", d.name).Err(err).Msg("a notification was not sent, and will be tried again")
		}
	})
}

func (s *alarmSender) finishSending(q *queue, r report, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		q.markSent(r.dropped, s.options.Now().UTC())
		s.unsaved = true
	}
	q.sending = 0
	q.retry.record(err, s.options.Uptime())
}

// save writes the outbox if it has changed. Sending goes on if that fails, since a full disk is worth an alarm.
func (s *alarmSender) save() {
	s.writing.Lock()
	defer s.writing.Unlock()
	text, err := s.takeUnsaved()
	if text != nil {
		err = atomicfile.Replace(s.path, text, 0o600)
	}
	if err != nil {
		s.options.Log.Warn().Err(err).Msg("the outbox was not stored")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.saving = false
	s.unsaved = s.unsaved || err != nil
	s.saveRetry.record(err, s.options.Uptime())
}

// takeUnsaved gives the outbox as JSON, or nil if the file has it already.
func (s *alarmSender) takeUnsaved() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.unsaved {
		return nil, nil
	}
	s.unsaved = false
	return json.Marshal(s.box)
}

func (s *alarmSender) close() {
	s.mu.Lock()
	s.unsaved = s.unsaved || s.box.Running
	s.box.Running = false
	s.mu.Unlock()
	s.save()
}

// deliveryAlarm says what keeps alarms from being sent or stored, and is empty if nothing does.
func (s *alarmSender) deliveryAlarm() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var problems []string
	for _, d := range s.destinations {
		if q := s.box.Queues[d.key]; q.retry.needsAlarm() {
			problems = append(problems, fmt.Sprintf("%s has not taken %s: %v", d.name, format.Count(len(q.Events), "change"), q.retry.lastErr))
		}
	}
	if s.saveRetry.needsAlarm() {
		problems = append(problems, fmt.Sprintf("a restart may repeat or lose notifications: %v", s.saveRetry.lastErr))
	}
	if s.readErr != nil && s.options.Uptime()-s.opened < lostOutboxAlarmFor {
		problems = append(problems, fmt.Sprintf("any notifications that waited in %s are lost: %v", s.path, s.readErr))
	}
	return strings.Join(problems, "; ")
}

// restartAlarm is empty unless essd keeps crashing. No other alarm would last long enough to be sent then.
func (s *alarmSender) restartAlarm() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.box.Crashes) < crashesForAlarm || s.options.Now().Sub(s.box.Crashes[0]).Abs() >= crashWindow {
		return ""
	}
	return fmt.Sprintf("essd has crashed or lost power at least %d times within an hour", crashesForAlarm)
}
