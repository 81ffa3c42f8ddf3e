package config

import (
	"slices"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

const maxOwners = 1000

// readOwners reads the list `owners`. It must run before the households are read, since their default share depends on the owners'.
func readOwners(c *site.Config, root *yamlfile.Section) {
	ids := map[string]bool{}
	for _, s := range listOfAtMost(root, "owners", maxOwners) {
		c.Owners = append(c.Owners, site.Owner{
			ID:        readAccountID(s, ids),
			Name:      s.Text("name", "", yamlfile.NotEmpty),
			Recipient: readRecipient(s),
			Share:     s.Number("share", 0, yamlfile.NotNegative),
		})
	}
}

// checkShares refuses a site at which every share is 0, since its batteries would be nobody's.
func checkShares(c *site.Config, households []*yamlfile.Section) {
	holdsShare := func(h site.Household) bool { return h.Share > 0 }
	if len(households) > 0 && c.OwnersShare() == 0 && !slices.ContainsFunc(c.Households, holdsShare) {
		households[0].Fail("share", "every share is 0, so the battery is nobody's; give a household or an owner a share above 0")
	}
}
