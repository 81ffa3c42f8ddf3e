package token

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"essd/internal/site"
)

var (
	// ErrHouseholdAndRole means that a household's token names no household, or another token names one.
	ErrHouseholdAndRole = errors.New("a household's token, and no other, names a household")
	// ErrNoAccount means that a site has no household or owner of an id.
	ErrNoAccount = errors.New("the site has no such household or owner")
)

// IssueFor makes a token for a site. It fails with [ErrHouseholdAndRole] or [ErrNoAccount], and if
// the daemon has never run: a state directory that root made here would not be the daemon's.
func IssueFor(cfg *site.Config, role Role, household string, now time.Time) (token string, err error) {
	needsHousehold := role == Household
	hasHousehold := household != ""
	if needsHousehold != hasHousehold {
		return "", ErrHouseholdAndRole
	}
	if needsHousehold && !slices.Contains(cfg.AccountIDs(), household) {
		return "", ErrNoAccount
	}
	_, err = os.Stat(cfg.StateDir)
	if errors.Is(err, os.ErrNotExist) {
		return "", fmt.Errorf("there is no state directory yet; start essd once, which makes it (%w)", err)
	}
	if err != nil {
		return "", fmt.Errorf("find the state directory: %w", err)
	}
	return Dir(cfg.TokensDir()).Issue(role, household, now)
}
