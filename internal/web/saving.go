package web

import (
	"fmt"

	"essd/internal/billing/statement"
	"essd/ledger"
)

// savingCard is a period's saving in words.
type savingCard struct {
	Heading string
	// Amount is never negative. Loss says whether the saving is.
	Amount    string
	Loss      bool
	Sentences []string
}

// newSavingCard makes a card with a heading, or with "Worse off" if the saving is a loss.
func newSavingCard(heading string, saving ledger.Saving) *savingCard {
	net := saving.Net.InCents()
	if net < 0 {
		return &savingCard{Heading: "Worse off", Amount: money(-net), Loss: true}
	}
	return &savingCard{Heading: heading, Amount: money(net)}
}

// siteSaving gives the card of all accounts together, or nil before the first slot.
func siteSaving(p *period) *savingCard {
	if p == nil {
		return nil
	}
	card := newSavingCard("Saved", p.Saving)
	card.addParts(p, "Sharing between neighbours", "saved")
	card.addComparison(p)
	return card
}

// accountSaving gives the card of a household or an owner, or nil before the first slot.
func accountSaving(v householdView) *savingCard {
	p := v.Period
	if p == nil {
		return nil
	}
	if v.Owner {
		card := newSavingCard("Gained", p.Saving)
		card.addParts(p, "Energy shared without the battery", "earned")
		card.Sentences = append(card.Sentences, "That is against having no battery, and selling all solar energy to the grid. Stored energy earns only once it is sold.")
		return card
	}
	card := newSavingCard("Saved", p.Saving)
	card.addParts(p, "Sharing with neighbours", "saved")
	card.addComparison(p)
	return card
}

// addParts sets what sharing saved apart from what the battery saved, where the ledger knows that.
func (c *savingCard) addParts(p *period, sharing, gainVerb string) {
	saving := statement.SavingInCents(p.Saving)
	if !saving.Parts.Known {
		return
	}
	outcome := func(amount ledger.Money) string {
		if amount < 0 {
			return "lost " + money(-amount)
		}
		return gainVerb + " " + money(amount)
	}
	var after string
	if p.FixedCost != 0 {
		after = " after its fixed cost"
	} else if p.Rent != 0 {
		after = " after the rent"
	}
	sentence := fmt.Sprintf("%s %s. The battery %s%s.", sharing, outcome(saving.Parts.Neighbours), outcome(saving.Parts.Battery), after)
	c.Sentences = append(c.Sentences, sentence)
}

// addComparison sets what was paid against what would have been paid alone.
func (c *savingCard) addComparison(p *period) {
	costs := "Energy came to " + money(p.Bill)
	if p.FixedCost != 0 {
		costs += " and the fixed cost to " + money(p.FixedCost)
	}
	if p.Rent != 0 {
		costs += " and the rent to " + money(p.Rent)
	}
	sentence := fmt.Sprintf("%s, against %s with no battery and no neighbours. Stored energy saves only once it is used.", costs, money(p.Alone))
	c.Sentences = append(c.Sentences, sentence)
}
