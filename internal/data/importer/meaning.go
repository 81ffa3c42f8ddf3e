package importer

import (
	"cmp"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// flow is where energy goes.
type flow int

const (
	unlabelled flow = iota
	imported
	exported
	consumed
	generated
	netted // import less export
)

func (f flow) String() string {
	return [...]string{"import", "import", "export", "consumption", "generation", "import less export"}[f]
}

// trait is something that a heading says of its values.
type trait uint

const (
	isOther      trait = 1 << iota // no active energy, or no price of it
	isAmount                       // energy, by its name
	isPower                        // power, by its name
	isCounter                      // a running count, by its name
	isTotal                        // the sum of the parts beside it
	isPart                         // one of several that add up
	isExtra                        // adds to the main channel
	isSubstitute                   // stands in where the main channel has no value
	isPrice
	isMoney       // a currency's main unit is named
	isGross       // a price with tax
	isOwn         // a column of essd's own files
	isPerInterval // by the rules of its format
	isTitled      // its direction is from the text above the table
	isForeign     // the text above the table names gas, water or the like
	isAssigned    // by the user
)

// meaning is what a heading or a label says.
type meaning struct {
	flow   flow
	unit   parse.Unit
	traits trait
}

func (m meaning) is(t trait) bool { return m.traits&t != 0 }

var traitWords = map[trait]stems{
	isOther: otherWords, isAmount: amountWords, isPower: powerWords, isCounter: counterWords, isTotal: totalWords,
	isPart: partWords, isExtra: extraWords, isSubstitute: substituteWords, isPrice: priceWords, isGross: grossWords,
}

var ownColumns = []string{"load_kwh", "pv_kwh", "import_price", "export_price"}

func describe(text string) meaning {
	m := meaning{flow: flowOf(text), unit: parse.FindUnit(text)}
	for t, words := range traitWords {
		if words.in(text) {
			m.traits |= t
		}
	}
	metered := m.unit.Quantity == parse.Energy || m.unit.Quantity == parse.Power
	if metered && phaseWords.in(text) && !householdWords[0].in(text) {
		m.traits |= isPart
	}
	if foreignWords.in(text) || !metered && ampereWords.in(text) {
		m.traits |= isOther
	}
	if slices.Contains(ownColumns, strings.Join(parse.Words(text), "_")) {
		m.traits |= isOwn
	}
	if m.unit.Quantity == parse.Unstated && perMWhWords.in(text) {
		m.unit = parse.FindUnit("/MWh")
	}
	return m
}

func flowOf(text string) flow {
	// What is left tells "import/export" from "geleverd" within "teruggeleverd", and the like.
	rest := exportWords.pattern().ReplaceAllString(fold(text), "x")
	switch exports := exportWords.in(text) || sellWords.in(text); {
	case exports && strings.Contains(text, "/") && (importWords.in(rest) || consumptionWords.in(rest)):
		return netted
	case inboundWords.in(text):
		return imported
	case exports:
		return exported
	case importWords.in(text):
		return imported
	case consumptionWords.in(text):
		return consumed
	case generationWords.in(text):
		return generated
	case netWords.in(text):
		return netted
	}
	return unlabelled
}

// with adds what a row's label says to what the heading does. Portals put all kinds of energy under
// a heading such as "consumption", so that yields to a label.
func (m meaning) with(label meaning) meaning {
	if m.flow == unlabelled || (m.flow == consumed || m.flow == netted) && label.flow != unlabelled {
		m.flow = label.flow
	}
	if m.unit.Quantity == parse.Unstated {
		m.unit = label.unit
	}
	m.traits |= label.traits
	return m
}

// within fills in what is left open from the text around a table.
func (m meaning) within(context meaning) meaning {
	if m.flow == unlabelled && context.flow != unlabelled {
		m.flow, m.traits = context.flow, m.traits|isTitled
	}
	if m.unit = cmp.Or(m.unit, context.unit); m.unit.Quantity == parse.Unstated && context.is(isForeign) {
		m.traits |= isOther
	}
	return m
}

// assign applies the user's options, and what the command is for.
func (j *job) assign(m meaning, role Role) meaning {
	money := m.unit.Quantity == parse.Price || m.unit.Quantity == parse.Money
	switch {
	case role == RoleImport:
		m.flow, m.traits = imported, m.traits&^(isOther|isSubstitute)|isAssigned
	case role == RoleExport:
		m.flow, m.traits = exported, m.traits&^(isOther|isSubstitute)|isAssigned
	case role == RoleIgnore:
		m.traits |= isOther
	case j.prices && m.unit.Quantity == parse.Price:
		m.traits &^= isOther
	case j.prices:
		if !money && !m.is(isPrice) && (m.flow != unlabelled || m.unit.Quantity != parse.Unstated) && j.Unit.Quantity == parse.Unstated {
			m.traits |= isOther
		}
	case money, m.is(isPrice) && !m.is(isPart):
		m.traits |= isOther
	}
	if m.unit = cmp.Or(j.Unit, m.unit); j.prices {
		m.unit = m.unit.AsPrice()
		if money {
			m.traits |= isPrice | isMoney
		}
	}
	return m
}

// telling says whether anything marks the values as what is wanted.
func (m meaning) telling(prices bool) bool {
	if prices {
		return m.is(isPrice | isAssigned)
	}
	return m.flow != unlabelled || m.unit.Quantity != parse.Unstated || m.is(isAmount|isPower|isCounter|isSubstitute)
}
