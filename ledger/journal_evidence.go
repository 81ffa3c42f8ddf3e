package ledger

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"
)

// A statement's hash is the SHA-256 of two others. One is the chain's link after the entry that closed the period,
// which stands for every byte of the journal up to there. That alone would not do: a compacted period has only
// a total, and the chain goes on from a link that nothing proves any more. So the other is the digest of all closed
// periods' totals, which compaction leaves as they are.
//
// Hashes are on paper in people's drawers. No later format may change how one is worked out.

// totalsDigest gives the digest of the closed periods' totals, once an entry has closed one more.
func (b *Book) totalsDigest(closing *Entry) link {
	totals := b.period.clone()
	totals.add(&closing.amounts, 1)
	w := new(encoder)
	w.time(closing.start)
	w.time(closing.end)
	putList(w, b.accounts, w.text)
	// Items that are zero are left out, so that those of later formats change nothing.
	for it, column := range totals.households {
		if !isZero(column) {
			w.count(it)
			w.column(trimmed(column))
		}
	}
	for it, amount := range totals.site {
		if amount != 0 {
			w.put(int64(-1-it), amount)
		}
	}
	return digest(b.closedTotals[:], *w)
}

// hashAtClose gives the [Statement.Hash] of the period that an entry closes. It is empty unless the entry was read from a journal.
func (b *Book) hashAtClose(closing *Entry) string {
	if closing.link == nil {
		return ""
	}
	totals := b.totalsDigest(closing)
	hash := digest(closing.link[:], totals[:])
	return hex.EncodeToString(hash[:])
}

// minHashDigits of a hash are enough to check it: nobody can find a second history that begins with the same 128 bits.
const minHashDigits = 32

// ParseHash reads a [Statement.Hash] as somebody has typed it: in either case, with any spaces or hyphens, and
// whole or only its first 32 digits or more. It gives the digits in lower case.
func ParseHash(typed string) (string, error) {
	digits := strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(typed, "-", " ")), ""))
	for _, r := range digits {
		if !strings.ContainsRune("0123456789abcdef", r) {
			return "", fmt.Errorf("a hash has only the digits 0 to 9 and the letters a to f, and this one has %q", r)
		}
	}
	if whole := hex.EncodedLen(len(link{})); len(digits) < minHashDigits || len(digits) > whole {
		return "", fmt.Errorf("a hash has %d digits, of which the first %d are enough; this one has %d", whole, minHashDigits, len(digits))
	}
	return digits, nil
}

// ClosedPeriod is a closed billing period, with its [Statement.Hash].
type ClosedPeriod struct {
	// Period counts from 1.
	Period int       `json:"period"`
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	Hash   string    `json:"hash"`
	// Compacted means that the ledger has only the totals of this period, or of one before it.
	Compacted bool `json:"compacted,omitempty"`
}

// ErrUnknownHash means that a sound ledger has no close with some hash.
var ErrUnknownHash = errors.New("no period of this ledger closed with that hash")

// VerifyHash is [Journal.Verify], and gives the period that closed with a hash, in any form that [ParseHash] reads.
// That proves that the ledger up to that close is the one from which the statement was made. If there is no such
// period, the error is [ErrUnknownHash].
func (j Journal) VerifyHash(typed string) (found ClosedPeriod, err error) {
	digits, err := ParseHash(typed)
	if err != nil {
		return ClosedPeriod{}, err
	}
	findClose := func(_ uint64, e *Entry, before *Book) {
		if e.kind != closeKind {
			return
		}
		if hash := before.hashAtClose(e); strings.HasPrefix(hash, digits) {
			found = ClosedPeriod{Period: before.closes + 1, From: e.start, Until: e.end, Hash: hash, Compacted: !before.compactedUntil.IsZero()}
		}
	}
	err = j.use(func(f file) error {
		_, err := f.audit(findClose)
		return err
	})
	switch {
	case err != nil:
		return ClosedPeriod{}, err
	case found.Hash == "":
		return ClosedPeriod{}, ErrUnknownHash
	}
	return found, nil
}
