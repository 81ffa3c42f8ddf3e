package notify

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/daemon/notify/delivery"
	"essd/internal/site"
	"essd/ledger"
)

// progress is what the rounds of one run know beyond the file of deliveries.
type progress struct {
	// begun has the documents for which this run has recorded an attempt, and no result.
	begun map[delivery.Key]bool
	// unrecorded is a result that the disk did not take. Nothing more is sent until it has.
	unrecorded *delivery.Record
}

// round is one pass through the documents that are queued.
type round struct {
	options          Options
	cfg              *site.Config
	progress         *progress
	retryRefusedUpTo time.Time
	// isCurrent is false for a configuration that a reload has replaced, whose addresses may be wrong.
	isCurrent func(*site.Config) bool

	refused []delivery.Record
}

// run mails what is due. It gives an error if anything is left to try again.
func (r *round) run(ctx context.Context) error {
	if last := r.progress.unrecorded; last != nil {
		if err := r.record(*last); err != nil {
			return err
		}
	}
	open, err := r.openDocuments(ctx)
	if err != nil {
		return err
	}
	var firstErr error
	stopped := false
	for _, document := range open {
		record := document.record
		if !stopped && ctx.Err() == nil && r.isCurrent(r.cfg) {
			record, err = r.deliver(ctx, record, r.addressFor(document.head))
			_, concernsOne := errors.AsType[messageError](err)
			stopped = err != nil && !concernsOne
			if stopped || (firstErr == nil && err != nil) {
				firstErr = err
			}
		}
		if record.State == delivery.Refused {
			r.refused = append(r.refused, record)
		}
	}
	return firstErr
}

// queuedDocument is an issued document, with the state of its e-mail.
type queuedDocument struct {
	head   ledger.DocumentHead
	record delivery.Record
}

// openDocuments gives the ledger's documents that may still be sent, in the order of their issue.
func (r *round) openDocuments(ctx context.Context) (open []queuedDocument, err error) {
	records, damaged, err := delivery.Read(r.cfg.DeliveriesPath())
	if err != nil || len(records) == 0 {
		return nil, err
	}
	if damaged > 0 {
		r.options.Log.Warn().Int("lines", damaged).Str("file", r.cfg.DeliveriesPath()).Msg("passing over damaged lines")
	}
	register, err := r.options.Ledger.Journal().Register()
	if err != nil {
		return nil, err
	}
	if register.NumbersLag { // no document goes out with a number that a restore could forget
		if err := r.options.Ledger.Issue(ctx, ledger.Batch{}); err != nil {
			return nil, err
		}
	}
	for _, head := range register.Documents {
		record := records.Of(head)
		needsAddress := record.State == delivery.NoAddress || record.State == delivery.Refused
		if record.State == delivery.Waiting || (needsAddress && r.options.Now().Sub(record.Queued) < addressWait) {
			open = append(open, queuedDocument{head: head, record: record})
		}
	}
	return open, nil
}

// addressFor returns where a document goes. It is empty if its account has no address, or if that is
// the address of a new resident who has taken over the id.
func (r *round) addressFor(head ledger.DocumentHead) string {
	if !head.Until.After(r.cfg.MoveInOf(head.Account)) {
		return ""
	}
	_, recipient := r.cfg.RecipientOf(head.Account)
	return recipient.Email
}

// deliver mails a document, unless its address is missing or was lately refused. It gives the new record.
func (r *round) deliver(ctx context.Context, record delivery.Record, address string) (delivery.Record, error) {
	log := r.options.Log.With().Str("number", record.Number).Str("account", record.Account).Logger()
	next := delivery.Record{Key: record.Key, Queued: record.Queued, Time: r.options.Now().UTC(), Address: address}
	switch {
	case address == "" && record.State == delivery.NoAddress:
		return record, nil
	case address == "":
		log.Warn().Msg("an invoice was not mailed, since its account has no `email`, or it ends before `moves_in`")
		next.State = delivery.NoAddress
		return next, r.record(next)
	case record.State == delivery.Refused && record.Address == address && record.Time.After(r.retryRefusedUpTo):
		return record, nil
	}

	message, err := r.compose(record.Key, address)
	if err != nil {
		return record, messageError{error: fmt.Errorf("%s: %w", record.Number, err)}
	}
	// A disk that cannot record the result would have each restart send the document again.
	if !r.progress.begun[record.Key] {
		next.State = delivery.Waiting
		if err := delivery.Append(r.cfg.DeliveriesPath(), next); err != nil {
			return record, err
		}
		r.progress.begun[record.Key] = true
	}
	err = sendMail(ctx, r.cfg.Notifications.SMTP, message, r.options.timeout)
	failure, _ := errors.AsType[messageError](err)
	next.Time = r.options.Now().UTC()
	switch {
	case err == nil:
		log.Info().Msg("mailed an invoice")
		next.State = delivery.Sent
	case failure.isFinal:
		log.Warn().Err(err).Msg("the mail server has refused an invoice")
		next.State = delivery.Refused
		next.Detail = err.Error()
	default:
		next.State = delivery.Waiting
		return next, err
	}
	return next, r.record(next)
}

// record stores a result, or else keeps it for the next round.
func (r *round) record(result delivery.Record) error {
	if err := delivery.Append(r.cfg.DeliveriesPath(), result); err != nil {
		r.progress.unrecorded = &result
		return err
	}
	r.progress.unrecorded = nil
	delete(r.progress.begun, result.Key)
	return nil
}
