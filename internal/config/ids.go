package config

import (
	"fmt"

	"essd/internal/data/yamlfile"
	"essd/ledger"
	"essd/telemetry"
)

// unknownAccount is the mistake of a key that names neither a household nor an owner.
const unknownAccount = "no household has this id, and no owner; correct it, or add it to households or, if it has no meter, to owners"

// readID reads the id of an item in a list, and adds it to taken. An id that is taken already is a mistake.
func readID(s *yamlfile.Section, taken map[string]bool) string {
	s.Require("id: a")
	id := s.Text("id", "", telemetry.CheckID)
	if id != "" && taken[id] {
		s.Fail("id", fmt.Sprintf("%q is used twice; give each its own id", id))
	}
	if id == "." || id == ".." {
		s.Fail("id", fmt.Sprintf("%q cannot be part of a web address; choose another id", id))
	}
	taken[id] = true
	return id
}

// readAccountID is readID for a household or an owner, which cannot have the name of one of the ledger's own accounts.
func readAccountID(s *yamlfile.Section, taken map[string]bool) string {
	id := readID(s, taken)
	if id == ledger.CommonAccount || id == ledger.OperatorAccount {
		s.Fail("id", fmt.Sprintf("the ledger has an account of its own called %q; choose another id", id))
	}
	return id
}
