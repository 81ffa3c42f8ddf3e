package main

// This file is a neighbour with a calculator. It knows only the text on the paper, and uses none of essd's code.

import (
	"fmt"
	"math/big"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// language is how one language writes numbers, and what it calls the rows that the calculator needs.
type language struct {
	thousands, decimal                           string
	bill, advances, sum, rounding                string
	reading, adjustment, totalUse                string
	net, vat, total, lessNet, lessVAT, hash      string
	toPay, inYourFavour, cancelled, energyBought string
}

var english = language{
	thousands: ",", decimal: ".",
	bill: "Your bill", advances: "Advance payments", sum: "Sum", rounding: "What rounding to cents left over",
	reading: "Reading on", adjustment: "Adjustment", totalUse: "Total use",
	net: "Net amount at 19 %", vat: "VAT 19 %", total: "Total",
	lessNet: "Less advance payments, net at 19 %", lessVAT: "Less their VAT 19 %", hash: "Check code of the accounts",
	toPay: "To pay", inYourFavour: "In your favour", cancelled: "Balance of this cancellation",
	energyBought: "Energy from the grid|Energy from neighbours|Stored energy from neighbours",
}

var german = language{
	thousands: ".", decimal: ",",
	bill: "Ihre Abrechnung", advances: "Abschlagszahlungen", sum: "Summe", rounding: "Rundungsdifferenz",
	reading: "Zählerstand", adjustment: "Berichtigung", totalUse: "Gesamtverbrauch",
	net: "Nettobetrag zu 19 %", vat: "MwSt. 19 %", total: "Gesamtbetrag",
	lessNet: "Abzüglich Abschläge, netto zu 19 %", lessVAT: "Abzüglich deren MwSt. 19 %", hash: "Prüfcode der Buchungen",
	toPay: "Zu zahlen", inYourFavour: "Ihr Guthaben", cancelled: "Saldo dieses Stornos",
	energyBought: "Arbeitspreis Netzbezug|Strom von Nachbarn|Speicherstrom von Nachbarn",
}

// paper is one printed document.
type paper struct {
	*testing.T
	language
	number, account string
	text            string
	// rows has the cells of each line of the text.
	rows [][]string
}

var (
	betweenCells = regexp.MustCompile(`\s{2,}`)
	// quantityAndUnit may follow a long label after one space.
	quantityAndUnit = regexp.MustCompile(`(-?\d[\d.,/]*) +(kWh|days?|Tage?|months?|Monate?)\b`)
)

// readPapers reads all PDFs in a folder, in the order of their numbers. Some accounts are written to in German.
func readPapers(t *testing.T, folder string, inGerman ...string) []paper {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(folder, "*.pdf"))
	testbed.Must(t, err)
	var papers []paper
	for _, path := range paths {
		text, err := exec.CommandContext(t.Context(), "pdftotext", "-layout", path, "-").Output()
		testbed.Must(t, err)
		p := paper{T: t, language: english, text: strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace(string(text))}
		p.number, p.account, _ = strings.Cut(strings.TrimSuffix(filepath.Base(path), ".pdf"), "_")
		if slices.Contains(inGerman, p.account) {
			p.language = german
		}
		for line := range strings.Lines(p.text) {
			line = quantityAndUnit.ReplaceAllString(line, "$1 $2") // one cell, however they are aligned
			p.rows = append(p.rows, betweenCells.Split(strings.TrimSpace(line), -1))
		}
		wantText(t, path, p.text, p.number, p.account)
		papers = append(papers, p)
	}
	return papers
}

// value reads a number as the paper's language writes it, with or without the currency.
func (p paper) value(text string) *big.Rat {
	p.Helper()
	text = strings.TrimSuffix(text, " EUR")
	form := fmt.Sprintf(`^-?\d{1,3}(\%s\d{3})*(\%s\d+|/\d+)?$`, p.thousands, p.decimal)
	value, isNumber := new(big.Rat).SetString(strings.NewReplacer(p.thousands, "", p.decimal, ".").Replace(text))
	if !isNumber || !regexp.MustCompile(form).MatchString(text) {
		p.Fatalf("%s: %q is no number in its language:\n%s", p.number, text, p.text)
	}
	return value
}

// beside gives the number after a label in the last row that has it, and zero if there is no such row.
func (p paper) beside(label string) *big.Rat {
	p.Helper()
	for _, cells := range slices.Backward(p.rows) {
		at := slices.Index(cells, label) // tables may stand side by side
		if at >= 0 && at+1 < len(cells) {
			return p.value(cells[at+1])
		}
	}
	return new(big.Rat)
}

// want compares a printed figure with what the calculator gives.
func (p paper) want(what string, printed, calculated *big.Rat) {
	p.Helper()
	if printed.Cmp(calculated) != 0 {
		p.Errorf("%s, %s: got %s, want %s:\n%s", p.number, what, printed.FloatString(4), calculated.FloatString(4), p.text)
	}
}

func plus(a, b *big.Rat) *big.Rat  { return new(big.Rat).Add(a, b) }
func minus(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }

// centsOf gives a product in whole cents, with a half going away from zero.
func centsOf(a, b *big.Rat) *big.Rat {
	rounded, _ := new(big.Rat).SetString(new(big.Rat).Mul(a, b).FloatString(2))
	return rounded
}

// printedLine is one row of a table of quantity × price = amount.
type printedLine struct {
	label, unit      string
	quantity, amount *big.Rat
}

// table recomputes the lines and the sum of the table under a heading, which may run over pages.
func (p paper) table(heading string) (lines []printedLine, sum *big.Rat) {
	p.Helper()
	sum = new(big.Rat)
	start := slices.IndexFunc(p.rows, func(cells []string) bool { return len(cells) > 1 && strings.HasPrefix(cells[0], heading) })
	if start < 0 {
		return nil, sum
	}
	for _, cells := range p.rows[start:] {
		last := cells[len(cells)-1]
		if cells[0] == p.sum {
			p.want("the sum of "+heading, p.value(last), sum)
			return lines, sum
		}
		if cells[0] == p.net || cells[0] == p.total {
			return lines, sum // a table of one line has no sum
		}
		if strings.HasPrefix(cells[0], p.rounding) {
			sum = plus(sum, p.value(last))
			continue
		}
		at := slices.IndexFunc(cells, quantityAndUnit.MatchString)
		if at < 0 || at+2 >= len(cells) {
			continue // a heading, or the rest of a label; a line that is missed here spoils the sum
		}
		quantity := quantityAndUnit.FindStringSubmatch(cells[at])
		line := printedLine{label: cells[0], unit: quantity[2], quantity: p.value(quantity[1]), amount: p.value(last)}
		p.want(line.label, line.amount, centsOf(line.quantity, p.value(cells[at+1])))
		lines = append(lines, line)
		sum = plus(sum, line.amount)
	}
	p.Fatalf("%s: %q has no end:\n%s", p.number, heading, p.text)
	return nil, nil
}

// figures is what one paper comes to, or several.
type figures struct {
	lines                 int
	total, due, boughtKWh *big.Rat
}

func noFigures() figures {
	return figures{total: new(big.Rat), due: new(big.Rat), boughtKWh: new(big.Rat)}
}

func (f figures) plus(other figures) figures {
	return figures{f.lines + other.lines, plus(f.total, other.total), plus(f.due, other.due), plus(f.boughtKWh, other.boughtKWh)}
}

func (p paper) isInternal() bool { return strings.Contains(p.number, "S") }

// recompute works the paper out from its quantities and prices, and compares each printed result.
func (p paper) recompute() figures {
	p.Helper()
	f := noFigures()
	lines, total := p.table(p.bill)
	advanceLines, advances := p.table(p.advances)
	f.lines = len(lines) + len(advanceLines)
	f.total = total
	p.want("the total", p.beside(p.total), total)
	if p.isInternal() {
		return f
	}

	vatInGross := big.NewRat(19, 119)
	p.want("the VAT", p.beside(p.vat), centsOf(total, vatInGross))
	p.want("net amount and VAT", plus(p.beside(p.net), p.beside(p.vat)), total)
	deducted := minus(new(big.Rat), advances)
	p.want("the advances' VAT", p.beside(p.lessVAT), centsOf(deducted, vatInGross))
	p.want("the advances deducted", plus(p.beside(p.lessNet), p.beside(p.lessVAT)), deducted)
	f.due = plus(total, deducted)
	p.want("what is due", minus(plus(p.beside(p.toPay), p.beside(p.cancelled)), p.beside(p.inYourFavour)), f.due)

	isEnergyBought := regexp.MustCompile("^(" + p.energyBought + ")").MatchString
	for _, line := range lines {
		if line.unit == "kWh" && isEnergyBought(line.label) {
			f.boughtKWh = plus(f.boughtKWh, line.quantity)
		}
	}
	if isCancellation := strings.Contains(p.text, p.cancelled); !isCancellation {
		p.want("the use by the readings", plus(p.meteredKWh(), p.beside(p.adjustment)), f.boughtKWh)
		p.want("the total use", p.beside(p.totalUse), f.boughtKWh)
	}
	return f
}

// meteredKWh is the end reading of import less the start reading, or zero if the paper has none.
func (p paper) meteredKWh() *big.Rat {
	p.Helper()
	var readings []*big.Rat
	for _, cells := range p.rows {
		if len(cells) > 1 && strings.HasPrefix(cells[0], p.reading) {
			readings = append(readings, p.value(cells[1]))
		}
	}
	if readings == nil {
		return new(big.Rat)
	}
	if len(readings) != 2 {
		p.Fatalf("%s: got %d readings, want 2:\n%s", p.number, len(readings), p.text)
	}
	return minus(readings[1], readings[0])
}

// printedHash gives the ledger's hash as it is printed, with its spaces.
func (p paper) printedHash() string {
	p.Helper()
	found := regexp.MustCompile(p.hash + `\s+((?:[0-9a-f]{8}\s+){8})`).FindStringSubmatch(p.text)
	if found == nil {
		p.Fatalf("%s has no hash:\n%s", p.number, p.text)
	}
	return strings.TrimSpace(found[1])
}
