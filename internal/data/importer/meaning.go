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
	unknownFlow flow = iota
	imported
	exported
	consumed
	generated
	netted // import less export
)

// String names an unknown flow as what it is taken for, which is import.
func (f flow) String() string {
	return [...]string{"import", "import", "export", "consumption", "generation", "import less export"}[f]
}

// isOutward reports whether a flow is written as pv_kwh.
func (f flow) isOutward() bool { return f == exported || f == generated }

// flow is the direction that a role gives, or unknownFlow.
func (r Role) flow() flow {
	return map[Role]flow{RoleImport: imported, RoleExport: exported, RoleLoad: consumed, RoleGeneration: generated}[r]
}

// trait is something that is known of a column's values. Traits combine as bits.
type trait uint

const (
	isIrrelevant    trait = 1 << iota // no active energy, or no price of it
	isEnergy                          // energy, by its name
	isPower                           // power, by its name
	isCounter                         // a running count, by its name
	isTotal                           // the sum of the parts beside it
	isPart                            // one of several that add up
	isExtra                           // adds to the main channel
	isSubstitute                      // stands in where the main channel has no value
	isPrice                           // a price, by its name or its currency
	isMoney                           // a currency is named
	isGross                           // a price with tax
	isNative                          // a column of essd's own files
	isPerInterval                     // no counter, by the rules of its format
	isFlowFromTitle                   // its direction is from the text above the table
	isOtherUtility                    // the text above the table names gas, water or the like
	isMarkedMeter                     // essd's own file says that it is a meter's
	isMarkedLoad                      // essd's own file says that it is load or generation
	isAssigned                        // the user gave its direction
	hasUnknownCode                    // its rows have a code for their kind, which may stand for a direction
)

// meaning is what a heading or a label says of some values.
type meaning struct {
	flow   flow
	unit   parse.Unit
	traits trait
	// assignedColumn is the number, from 1, of the column from which labelled values have their
	// assigned direction, or 0. labelFlow is what their labels say.
	assignedColumn int
	labelFlow      flow
}

// has reports whether the meaning has any of some traits.
func (m meaning) has(traits trait) bool { return m.traits&traits != 0 }

// suggestsEnergy reports whether anything marks the values as energy or power.
func (m meaning) suggestsEnergy() bool {
	return m.flow != unknownFlow || m.unit.IsStated() || m.has(isEnergy|isPower|isCounter|isSubstitute)
}

// suggestsPrice reports whether the values' name, or the user, marks them as prices.
func (m meaning) suggestsPrice() bool { return m.has(isPrice | isAssigned) }

var traitWords = map[trait]stems{
	isIrrelevant: irrelevantWords,
	isEnergy:     energyWords,
	isPower:      powerWords,
	isCounter:    counterWords,
	isTotal:      totalWords,
	isPart:       partWords,
	isExtra:      extraWords,
	isSubstitute: substituteWords,
	isPrice:      priceWords,
	isGross:      grossWords,
}

var nativeColumns = []string{"load_kwh", "pv_kwh", "import_price", "export_price"}

// meaningOf reads a heading or a label.
func meaningOf(text string) meaning {
	m := meaning{flow: flowOf(text), unit: parse.FindUnit(text)}
	for t, words := range traitWords {
		if words.match(text) {
			m.traits |= t
		}
	}
	if m.unit.IsEnergyOrPower() && phaseWords.match(text) && !householdWords.match(text) {
		m.traits |= isPart
	}
	isCurrent := !m.unit.IsEnergyOrPower() && ampereWords.match(text)
	if isCurrent || namesOtherQuantity(text) {
		m.traits |= isIrrelevant
	}
	if slices.Contains(nativeColumns, strings.Join(parse.Words(text), "_")) {
		m.traits |= isNative
	}
	if !m.unit.IsStated() && perMWhWords.match(text) {
		m.unit = parse.FindUnit("/MWh")
	}
	return m
}

// namesOtherQuantity reports whether a text names gas, water, reactive energy or the like.
func namesOtherQuantity(text string) bool {
	if otherUtilityWords.match(text) || reactiveWords.match(text) {
		return true
	}
	return reactiveUnitWords.match(text) && !parse.FindUnit(text).IsEnergyOrPower()
}

func flowOf(text string) flow {
	saysExport := exportWords.match(text) || sellWords.match(text)
	switch {
	case saysExport && alsoSaysImport(text):
		return netted
	case inboundWords.match(text):
		return imported
	case saysExport:
		return exported
	case importWords.match(text):
		return imported
	case saysConsumption(text):
		return consumed
	case generationWords.match(text):
		return generated
	case netWords.match(text):
		return netted
	case inverterWords.match(text):
		return generated
	}
	return unknownFlow
}

// saysConsumption tells "usage" from "production usage".
func saysConsumption(text string) bool {
	if generationWords.match(text) {
		text = amountWords.pattern().ReplaceAllString(fold(parse.SplitCamelCase(text)), "")
	}
	return consumptionWords.match(text)
}

// alsoSaysImport recognises "import/export". The words for export are taken out first, since they
// may contain one for import, as "teruggeleverd" does "geleverd".
func alsoSaysImport(text string) bool {
	if !strings.Contains(text, "/") {
		return false
	}
	rest := exportWords.pattern().ReplaceAllString(fold(text), "x")
	return importWords.match(rest) || consumptionWords.match(rest)
}

// withLabel adds what a row's label says to what the heading does. Portals put all kinds of energy
// under a heading such as "consumption", so that yields to a label.
func (m meaning) withLabel(label meaning) meaning {
	yields := m.flow == unknownFlow || m.flow == consumed || m.flow == netted
	if yields && label.flow != unknownFlow {
		m.flow = label.flow
	}
	if !m.unit.IsStated() {
		m.unit = label.unit
	}
	m.traits |= label.traits
	return m
}

// withPreamble fills in what is left open from the text above the table.
func (m meaning) withPreamble(preamble meaning) meaning {
	if m.flow == unknownFlow && preamble.flow != unknownFlow {
		m.flow = preamble.flow
		m.traits |= isFlowFromTitle
	}
	m.unit = cmp.Or(m.unit, preamble.unit)
	if !m.unit.IsStated() && preamble.has(isOtherUtility) {
		m.traits |= isIrrelevant
	}
	return m
}

// withAssignedFlow gives the values the direction that the user asked for.
func (m meaning) withAssignedFlow(f flow) meaning {
	m.flow = f
	m.traits &^= isIrrelevant | isSubstitute
	m.traits |= isAssigned
	return m
}

// flowFor is the direction that a role gives. The price of what is generated is an export price.
func (j *job) flowFor(role Role) flow {
	if j.wantsPrices && role == RoleGeneration {
		return exported
	}
	return role.flow()
}

// applyOptions corrects a meaning by the user's options, and by whether readings or prices are wanted.
func (j *job) applyOptions(m meaning, role Role) meaning {
	isMonetary := m.unit.IsMonetary()
	switch {
	case role.flow() != unknownFlow:
		m = m.withAssignedFlow(j.flowFor(role))
	case role == RoleIgnore:
		m.traits |= isIrrelevant
	case j.wantsPrices && m.unit.Quantity == parse.Price:
		m.traits &^= isIrrelevant
	case j.wantsPrices:
		mayBePrice := isMonetary || m.has(isPrice) || j.Unit.IsStated()
		looksLikeEnergy := m.flow != unknownFlow || m.unit.IsStated()
		if looksLikeEnergy && !mayBePrice {
			m.traits |= isIrrelevant
		}
	case isMonetary, m.has(isPrice) && !m.has(isPart): // "tariff 1" is a register, and no price
		m.traits |= isIrrelevant
	}
	m.unit = cmp.Or(j.Unit, m.unit)
	if j.wantsPrices {
		m.unit = m.unit.AsPrice()
		if isMonetary {
			m.traits |= isPrice | isMoney
		}
	}
	return m
}
