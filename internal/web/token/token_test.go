package token

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

var noon = time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)

func newDir(t *testing.T) Dir {
	t.Helper()
	return Dir(filepath.Join(t.TempDir(), "tokens"))
}

func issue(t *testing.T, d Dir, role Role, household string, now time.Time) string {
	t.Helper()
	token, err := d.Issue(role, household, now)
	testbed.Must(t, err)
	return token
}

func wantError(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestATokenGivesTheGrantThatItWasIssuedWith(t *testing.T) {
	d := newDir(t)
	for role, household := range map[Role]string{Operator: "", Monitor: "", Household: "flat 2/é"} {
		token := issue(t, d, role, household, noon.Add(time.Millisecond))
		got, err := d.Check(token)
		testbed.Must(t, err)
		want := Grant{ID: token[:8], Role: role, Household: household, Issued: noon}
		if got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestOnlyTheWholeTokenIsAccepted(t *testing.T) {
	d := newDir(t)
	token := issue(t, d, Operator, "", noon)
	other := issue(t, d, Monitor, "", noon)
	for what, wrong := range map[string]string{
		"nothing":                "",
		"the id alone":           token[:8],
		"the id and its dot":     token[:9],
		"one character less":     token[:len(token)-1],
		"one character more":     token + "A",
		"lower case":             strings.ToLower(token),
		"another token's secret": token[:9] + other[9:],
		"a path":                 "../tokens/" + token,
	} {
		grant, err := d.Check(wrong)
		wantError(t, what, err, ErrUnknown)
		if grant != (Grant{}) {
			t.Errorf("%s: got %+v, want no grant", what, grant)
		}
	}
}

func TestTheStoredFormOfATokenStillOpens(t *testing.T) {
	d := Dir(t.TempDir())
	const token = "ABCDEFGH.SECRET"
	hash := sha256.Sum256([]byte(token))
	stored := `{"id":"ABCDEFGH","role":"household","household":"a","issued":"2026-03-14T12:00:00Z","sha256":"` + base64.StdEncoding.EncodeToString(hash[:]) + `"}`
	testbed.Must(t, os.WriteFile(d.pathOf("ABCDEFGH"), []byte(stored), 0o600))
	got, err := d.Check(token)
	testbed.Must(t, err)
	want := Grant{ID: "ABCDEFGH", Role: Household, Household: "a", Issued: noon}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheFileHoldsNoSecretAndTheDaemonCanReadItWhateverTheUmask(t *testing.T) {
	d := newDir(t)
	defer syscall.Umask(syscall.Umask(0o077))
	token := issue(t, d, Operator, "", noon)
	path := d.pathOf(IDOf(token))
	text, err := os.ReadFile(path)
	testbed.Must(t, err)
	if strings.Contains(string(text), token[9:]) {
		t.Errorf("got %s, want no secret in it", text)
	}
	for path, want := range map[string]fs.FileMode{string(d): 0o755, path: 0o644} {
		info, err := os.Stat(path)
		testbed.Must(t, err)
		if got := info.Mode().Perm(); got != want {
			t.Errorf("the mode of %s: got %v, want %v", path, got, want)
		}
	}
}

func TestRevokingEndsOneTokenAndRemovesNoOtherFile(t *testing.T) {
	d := newDir(t)
	revoked := issue(t, d, Operator, "", noon)
	kept := issue(t, d, Operator, "", noon)
	testbed.Must(t, d.Revoke(IDOf(revoked)))
	_, err := d.Check(revoked)
	wantError(t, "the revoked token", err, ErrUnknown)
	wantError(t, "revoking it again", d.Revoke(IDOf(revoked)), ErrUnknown)
	wantError(t, "revoking a path", d.Revoke("../tokens/"+IDOf(kept)), ErrUnknown)
	_, err = d.Check(kept)
	wantError(t, "the other token", err, nil)
}

func TestTheListIsOldestFirstAndPassesOverStrayFiles(t *testing.T) {
	d := newDir(t)
	grants, err := d.List()
	testbed.Must(t, err)
	if text, _ := json.Marshal(grants); string(text) != "[]" {
		t.Errorf("with no folder: got %s, want []", text)
	}
	var want []string
	for hour := range 8 {
		token := issue(t, d, Monitor, "", noon.Add(time.Duration(hour)*time.Hour))
		want = append(want, IDOf(token))
	}
	testbed.Must(t, os.WriteFile(filepath.Join(string(d), "notes.txt"), nil, 0o600))
	grants, err = d.List()
	testbed.Must(t, err)
	var got []string
	for _, grant := range grants {
		got = append(got, grant.ID)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestADamagedFileIsNamedAndIsNoWrongToken(t *testing.T) {
	d := newDir(t)
	token := issue(t, d, Operator, "", noon)
	testbed.Must(t, os.WriteFile(d.pathOf(IDOf(token)), []byte("{"), 0o600))
	_, checkErr := d.Check(token)
	_, listErr := d.List()
	want := "read the token " + IDOf(token)
	for _, got := range []error{checkErr, listErr} {
		if !strings.HasPrefix(fmt.Sprint(got), want) {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}

func TestASiteIssuesTokensOnlyForItsOwnAccountsAndOnceItHasRun(t *testing.T) {
	cfg := &site.Config{
		StateDir:   t.TempDir(),
		Households: []site.Household{{Household: controller.Household{ID: "a"}}},
		Owners:     []site.Owner{{ID: "landlord"}},
	}
	for _, c := range []struct {
		role      Role
		household string
		want      error
	}{
		{Operator, "", nil},
		{Household, "a", nil},
		{Household, "landlord", nil},
		{Household, "z", ErrNoAccount},
		{Household, "", ErrHouseholdAndRole},
		{Operator, "a", ErrHouseholdAndRole},
	} {
		_, err := IssueFor(cfg, c.role, c.household, noon)
		wantError(t, fmt.Sprintf("%s for %q", c.role, c.household), err, c.want)
	}
	cfg.StateDir = filepath.Join(cfg.StateDir, "absent")
	_, err := IssueFor(cfg, Operator, "", noon)
	wantError(t, "with no state directory", err, fs.ErrNotExist)
}
