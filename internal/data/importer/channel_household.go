package importer

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"essd/telemetry"
)

// nameAfter names a household after its file, and the folder too if another file has that name.
func nameAfter(file string, all []string) string {
	stem := func(path string) string {
		name := filepath.Base(path)
		if strings.EqualFold(filepath.Ext(name), ".gz") {
			name = name[:len(name)-len(".gz")]
		}
		return cmp.Or(strings.TrimSuffix(name, filepath.Ext(name)), name)
	}
	if slices.ContainsFunc(all, func(other string) bool { return other != file && stem(other) == stem(file) }) {
		return filepath.Join(filepath.Base(filepath.Dir(file)), filepath.Base(file))
	}
	return stem(file)
}

// householdNames gives for each id the name that it stands for.
type householdNames map[string]string

// id makes a name one that essd accepts and a spreadsheet does not run. Different names never
// share an id.
func (h householdNames) id(name string) string {
	name = norm.NFC.String(name) // systems differ in how they compose an accent
	safe := []rune(strings.TrimSpace(strings.Map(func(r rune) rune {
		if r != ' ' && telemetry.CheckID(string(r)) != nil {
			if unicode.IsSpace(r) {
				return ' '
			}
			return '_'
		}
		return r
	}, name)))
	if len(safe) == 0 || strings.ContainsRune("=-@", safe[0]) {
		safe = append([]rune{'_'}, safe...)
	}
	for suffix, n := "", 2; ; suffix, n = fmt.Sprintf("-%d", n), n+1 {
		for telemetry.CheckID(string(safe)+suffix) != nil { // too long
			safe = safe[:len(safe)-1]
		}
		id := string(safe) + suffix
		if owner, taken := h[id]; !taken || owner == name {
			h[id] = name
			return id
		}
	}
}
