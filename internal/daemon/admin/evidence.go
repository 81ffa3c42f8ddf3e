package admin

import (
	"context"
	"errors"

	"essd/internal/site"
	"essd/ledger"
)

// VerifyHash is [ledger.Journal.VerifyHash] for a site's ledger, whether or not the daemon is running.
func VerifyHash(ctx context.Context, cfg *site.Config, hash string) (ledger.ClosedPeriod, error) {
	period, err := onFileOrCall(ctx, cfg, hashRoute, hash, func() (*ledger.ClosedPeriod, error) {
		return periodOfHash(ledger.JournalAt(cfg.LedgerPath()), hash)
	})
	switch {
	case err != nil:
		return ledger.ClosedPeriod{}, err
	case period == nil:
		return ledger.ClosedPeriod{}, ledger.ErrUnknownHash
	}
	return *period, nil
}

// periodOfHash gives nil for a hash that a sound ledger does not have, since an error crosses the socket only as text.
func periodOfHash(journal ledger.Journal, hash string) (*ledger.ClosedPeriod, error) {
	period, err := journal.VerifyHash(hash)
	if errors.Is(err, ledger.ErrUnknownHash) {
		return nil, nil
	}
	return &period, err
}
