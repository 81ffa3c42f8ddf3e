package web

import (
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

// savingMessages are the ids of the messages in which the cards of a site, a household and an owner differ.
type savingMessages struct{ heading, sharing, gain string }

// siteSaving gives the card of all accounts together, or nil before the first slot.
func siteSaving(words wording, p *period) *savingCard {
	if p == nil {
		return nil
	}
	card := newSavingCard(words, p, savingMessages{heading: "saved.saved_since", sharing: "saved.site_sharing", gain: "saved.saved"})
	card.Sentences = append(card.Sentences, comparison(words, p))
	return card
}

// accountSaving gives the card of a household or an owner, or nil before the first slot.
func accountSaving(words wording, v householdView) *savingCard {
	p := v.Period
	if p == nil {
		return nil
	}
	if v.Owner {
		card := newSavingCard(words, p, savingMessages{heading: "saved.gained_since", sharing: "saved.owner_sharing", gain: "saved.earned"})
		card.Sentences = append(card.Sentences, words.T("saved.owner_comparison"))
		return card
	}
	card := newSavingCard(words, p, savingMessages{heading: "saved.saved_since", sharing: "saved.household_sharing", gain: "saved.saved"})
	card.Sentences = append(card.Sentences, comparison(words, p))
	return card
}

// newSavingCard makes a card with the period's saving, and with its parts where the ledger knows them.
func newSavingCard(words wording, p *period, messages savingMessages) *savingCard {
	net := p.Saving.Net.InCents()
	card := &savingCard{Amount: words.Money(max(net, -net)), Loss: net < 0}
	heading := messages.heading
	if card.Loss {
		heading = "saved.lost_since"
	}
	card.Heading = words.T(heading, "Date", words.Date(p.From))

	parts := statement.SavingInCents(p.Saving).Parts
	if !parts.Known {
		return card
	}
	outcome := func(amount ledger.Money) string {
		if amount < 0 {
			return words.T("saved.lost", "Amount", words.Money(-amount))
		}
		return words.T(messages.gain, "Amount", words.Money(amount))
	}
	sharing := words.T(messages.sharing, "Outcome", outcome(parts.Neighbours))
	battery := words.T(batteryPartMessage(p), "Outcome", outcome(parts.Battery))
	card.Sentences = []string{sharing + " " + battery}
	return card
}

// batteryPartMessage returns the id of the sentence on the battery's part, which names the cost that it is after.
func batteryPartMessage(p *period) string {
	switch {
	case p.FixedCost != 0:
		return "saved.battery_after_fixed_cost"
	case p.Rent != 0:
		return "saved.battery_after_rent"
	}
	return "saved.battery"
}

// comparison sets what was paid against what would have been paid alone.
func comparison(words wording, p *period) string {
	costs := costOrEarning(words, p.Bill, "saved.energy_cost", "saved.energy_earned")
	if p.FixedCost != 0 {
		costs = words.T("saved.and_fixed_cost", "Costs", costs, "Amount", words.Money(p.FixedCost))
	}
	if p.Rent != 0 {
		costs = words.T("saved.and_rent", "Costs", costs, "Amount", words.Money(p.Rent))
	}
	alone := costOrEarning(words, p.Alone, "saved.alone_cost", "saved.alone_earned")
	return words.T("saved.comparison", "Costs", costs, "Alone", alone)
}

// costOrEarning words a cost without a sign: a negative one gets the message for an earning.
func costOrEarning(words wording, cost ledger.Money, costID, earningID string) string {
	if cost.InCents() < 0 {
		return words.T(earningID, "Amount", words.Money(-cost))
	}
	return words.T(costID, "Amount", words.Money(cost))
}
