package notify

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"essd/internal/daemon/notify/delivery"
	"essd/internal/site"
	"essd/ledger"
)

const (
	// addressWait is how long after its issue a document waits for a working address. Without a bound,
	// a household that changes from paper to e-mail would get all its old invoices.
	addressWait = 30 * 24 * time.Hour
	// refusalRest keeps a restart loop from offering a refused document again and again.
	refusalRest = time.Hour
)

// invoiceMailer decides when to go through the queued documents. It runs one [round] at a time.
type invoiceMailer struct {
	options Options
	jobs    *jobs
	// progress belongs to the round that is running.
	progress progress

	mu  sync.Mutex
	cfg *site.Config
	// wanted means that a round may find something to do.
	wanted, running bool
	retry           backoff
	// retryRefusedUpTo is the time of the last refusal that is worth another try with the same address.
	retryRefusedUpTo time.Time
	// refused is what the last whole round has left refused.
	refused []delivery.Record
}

func newInvoiceMailer(cfg *site.Config, options Options, background *jobs) *invoiceMailer {
	return &invoiceMailer{
		options: options, jobs: background, cfg: cfg, wanted: true,
		retryRefusedUpTo: options.Now().Add(-refusalRest),
		progress:         progress{begun: map[delivery.Key]bool{}},
	}
}

func (m *invoiceMailer) configure(cfg *site.Config) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cfg = cfg
	m.retryRefusedUpTo = m.options.Now()
	m.wanted = true
	m.retry.hurry()
}

func (m *invoiceMailer) issue(ctx context.Context, batch ledger.Batch) error {
	m.mu.Lock()
	cfg := m.cfg
	m.mu.Unlock()
	if err := delivery.Queue(cfg, batch); err != nil {
		return err
	}
	err := m.options.Ledger.Issue(ctx, batch)

	m.mu.Lock()
	defer m.mu.Unlock()
	m.wanted = true
	m.retry.hurry()
	return err
}

func (m *invoiceMailer) tick() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.cfg.Notifications.Invoices || !m.wanted || m.running || !m.retry.isDue(m.options.Uptime()) {
		return
	}
	m.wanted = false
	m.running = true
	r := &round{options: m.options, cfg: m.cfg, progress: &m.progress, retryRefusedUpTo: m.retryRefusedUpTo, isCurrent: m.isCurrent}
	m.jobs.running.Go(func() {
		err := r.run(m.jobs.ctx)
		if err != nil && m.jobs.ctx.Err() == nil {
			m.options.Log.Warn().Err(err).Msg("not all invoices were mailed; essd will try again")
		}
		m.finish(r, err)
	})
}

func (m *invoiceMailer) isCurrent(cfg *site.Config) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return cfg == m.cfg
}

func (m *invoiceMailer) finish(r *round, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.running = false
	m.refused = r.refused
	m.retry.record(err, m.options.Uptime())
	if m.wanted { // a reload or a new batch has come meanwhile
		m.retry.hurry()
	}
	m.wanted = m.wanted || err != nil
}

// alarm says which invoices do not get out, and is empty if all do. A missing address is no alarm, since an account may want paper.
func (m *invoiceMailer) alarm() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.cfg.Notifications.Invoices {
		return ""
	}
	var problems, numbers []string
	if m.retry.needsAlarm() {
		problems = append(problems, fmt.Sprintf("invoices wait to be mailed: %v", m.retry.lastErr))
	}
	for _, record := range m.refused {
		if m.options.Now().Sub(record.Queued) < addressWait {
			numbers = append(numbers, record.Number)
		}
	}
	if len(numbers) > 0 {
		problems = append(problems, "the mail server has refused "+shorten(strings.Join(numbers, ", "), maxReplyBytes))
	}
	return strings.Join(problems, "; ")
}
