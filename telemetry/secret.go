package telemetry

import (
	"crypto/sha256"
	"crypto/subtle"
)

// stars stand in place of a secret.
const stars = "***"

// Secret is a password. It prints as stars, however it is formatted or encoded.
type Secret string

// String gives stars in place of the password.
func (Secret) String() string { return stars }

// GoString gives stars in place of the password, for the %#v verb.
func (Secret) GoString() string { return stars }

// MarshalText gives stars in place of the password, for JSON and so for the log. It never fails.
func (Secret) MarshalText() ([]byte, error) { return []byte(stars), nil }

// matches takes the same time wherever an attempt differs. An empty secret matches nothing.
func (s Secret) matches(attempt []byte) bool {
	want := sha256.Sum256([]byte(s))
	got := sha256.Sum256(attempt)
	equal := subtle.ConstantTimeCompare(want[:], got[:]) == 1
	return equal && s != ""
}
