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

// householdForFile names a household after its file, and the folder too if another file has that name.
func householdForFile(file string, allFiles []string) string {
	name := bareName(file)
	hasNamesake := slices.ContainsFunc(allFiles, func(other string) bool { return other != file && bareName(other) == name })
	if hasNamesake {
		folder := filepath.Base(filepath.Dir(file))
		return filepath.Join(folder, filepath.Base(file))
	}
	return name
}

// bareName is a file's name without folder, extension and .gz.
func bareName(path string) string {
	name := filepath.Base(path)
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	return cmp.Or(strings.TrimSuffix(name, filepath.Ext(name)), name)
}

// householdIDs holds, for each id given out, the name that it stands for.
type householdIDs map[string]string

// idFor turns a name into an id that essd accepts and a spreadsheet does not run. Different names
// never share an id.
func (h householdIDs) idFor(name string) string {
	name = norm.NFC.String(name) // systems differ in how they compose an accent
	safe := []rune(strings.TrimSpace(strings.Map(safeInID, name)))
	if len(safe) == 0 || strings.ContainsRune("=-@", safe[0]) {
		safe = append([]rune{'_'}, safe...)
	}
	for attempt := 1; ; attempt++ {
		suffix := ""
		if attempt > 1 {
			suffix = fmt.Sprintf("-%d", attempt)
		}
		for telemetry.CheckID(string(safe)+suffix) != nil { // too long
			safe = safe[:len(safe)-1]
		}
		id := string(safe) + suffix
		owner, taken := h[id]
		if !taken || owner == name {
			h[id] = name
			return id
		}
	}
}

// safeInID replaces a character that no id may have.
func safeInID(r rune) rune {
	switch {
	case r == ' ' || telemetry.CheckID(string(r)) == nil:
		return r
	case unicode.IsSpace(r):
		return ' '
	}
	return '_'
}
