package parse

import "strings"

// monthNames are folded, in English, German, Dutch, French, Spanish, Italian, Portuguese, Polish
// and the Scandinavian languages.
var monthNames = [12]string{
	"january januar janner jaenner januari janvier enero gennaio janeiro stycznia styczen",
	"february februar februari fevrier febrero febbraio fevereiro lutego luty",
	"march marz maerz mrz maart mrt mars marts marzo marco marca marzec",
	"april avril abril aprile kwietnia kwiecien",
	"may mai mei mayo maggio maio maja",
	"june juni juin junio giugno junho czerwca czerwiec",
	"july juli juillet julio luglio julho lipca lipiec",
	"august augustus augusti aout agosto sierpnia sierpien",
	"september septembre septiembre settembre setembro wrzesnia wrzesien",
	"october oktober octobre octubre ottobre outubro pazdziernika pazdziernik",
	"november novembre noviembre novembro listopada",
	"december dezember desember decembre diciembre dicembre dezembro grudnia grudzien", //nolint:misspell // French
}

// months holds the names and their abbreviations. One that fits two months gives 0.
var months = indexMonths()

func indexMonths() map[string]int {
	const shortestAbbreviation = 3
	byName := map[string]int{}
	for i, names := range monthNames {
		month := i + 1
		for name := range strings.FieldsSeq(names) {
			for length := shortestAbbreviation; length <= len(name); length++ {
				abbreviation := name[:length]
				other, taken := byName[abbreviation]
				if taken && other != month {
					byName[abbreviation] = 0
				} else {
					byName[abbreviation] = month
				}
			}
		}
	}
	return byName
}

// weekdayNames are folded, in the languages of monthNames, and in Finnish, Estonian, Czech,
// Slovene, Croatian, Hungarian and Romanian.
const weekdayNames = `monday tuesday wednesday thursday friday saturday sunday
	montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag
	maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
	lundi mardi mercredi jeudi vendredi samedi dimanche
	lunes martes miercoles jueves viernes sabado domingo
	lunedi martedi mercoledi giovedi venerdi sabato domenica
	segunda terca quarta quinta sexta
	poniedzialek wtorek sroda czwartek piatek sobota niedziela pn pt sb nd
	mandag tirsdag tisdag onsdag torsdag fredag lordag sondag
	maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai
	esmaspaev teisipaev kolmapaev neljapaev reede laupaev puhapaev
	pondeli utery streda ctvrtek patek nedele
	ponedeljek torek sreda cetrtek petek nedelja
	ponedjeljak utorak srijeda cetvrtak petak subota nedjelja
	hetfo kedd szerda csutortok pentek szombat vasarnap
	luni marti miercuri joi vineri sambata duminica`

// weekdays holds the names and their abbreviations.
var weekdays = indexWeekdays()

func indexWeekdays() map[string]bool {
	const shortestAbbreviation = 2
	known := map[string]bool{}
	for name := range strings.FieldsSeq(weekdayNames) {
		for length := shortestAbbreviation; length <= len(name); length++ {
			known[name[:length]] = true
		}
	}
	return known
}

// fillers stand between the parts of a time. The letters of 2A:00 and 2B:00, the passes of a repeated
// hour, are among them, as is summer time, since the order of the rows says the same.
var fillers = setOf("t st nd rd th er de of at um om a b alle as kl klo uhr uur u hrs godz hod r den feira dst sommerzeit winterzeit")

// zoneMinutes are the offsets of zone abbreviations. Those with several meanings, such as IST, are
// left out, but for the North American ones.
var zoneMinutes = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "bst": 60, "cet": 60, "mez": 60, "cest": 120, "mesz": 120, "eet": 120, "eest": 180,
	"awst": 480, "acst": 570, "acdt": 630, "aest": 600, "aedt": 660, "nzst": 720, "nzdt": 780, "jst": 540,
	"est": -300, "edt": -240, "cst": -360, "cdt": -300, "mst": -420, "mdt": -360, "pst": -480, "pdt": -420, "hst": -600,
}
