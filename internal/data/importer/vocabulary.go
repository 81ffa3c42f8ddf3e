package importer

import (
	"regexp"
	"strings"
	"sync"

	"essd/internal/data/parse"
)

// stems matches folded text against word stems of many languages, which are given apart by spaces.
// A stem may stand anywhere in a word, unless < or > ties it to the word's start or end. A ~ is a
// space, a hyphen or nothing.
type stems struct {
	pattern func() *regexp.Regexp
	matches *memo[bool]
}

var stemSyntax = strings.NewReplacer("<", `\b`, ">", `\b`, "~", "[ -]?")

// stemsOf compiles a list of stems on first use, since the daemon never needs them.
func stemsOf(list string) stems {
	return stems{matches: &memo[bool]{}, pattern: sync.OnceValue(func() *regexp.Regexp {
		alternatives := strings.Join(strings.Fields(list), "|")
		return regexp.MustCompile(stemSyntax.Replace(alternatives))
	})}
}

// match reports whether a text has any of the stems. It tries the text both whole and split at its
// capitals, since a capital may also stand within a word: PostCode.
func (s stems) match(text string) bool { return s.matches.of(text, s.search) }

func (s stems) search(text string) bool {
	const mostBytes = 1024 // which is more than any heading or title has
	text = text[:min(len(text), mostBytes)]
	if s.pattern().MatchString(fold(text)) {
		return true
	}
	split := camelCaseSplits.of(text, parse.SplitCamelCase)
	return split != text && s.pattern().MatchString(fold(split))
}

// fold is [parse.Fold], with spaces for underscores and without dots at the ends.
func fold(text string) string {
	spaced := strings.ReplaceAll(parse.Fold(text), "_", " ")
	return strings.Trim(spaced, " .")
}

// The directions of energy. The numbers are OBIS codes of IEC 62056-61. Utilities name directions
// from their own side: they deliver what a household imports.
var (
	exportWords = stemsOf(`export feed~in fed~in to~(the~)?(grid|utility|network) delivered~by~(the~)?customer <return
		received surplus excess <sold> <sell outflow ^((energy|grid|kwh)~)?out\W*(k?wh?)?\W*$
		einspeis eingespeist ru(e)?cklief ru(e)?ckspeis u(e)?berschuss <lieferung> netzlieferung <abgabe ins~netz
		terug injec inyec iniez immess immission vertid excedent cedut <vente <venta <vendit oddan oddaw <dodavk
		eksport <salg <solgt <sald> inmatning innmating <myynti <myyty verkkoon betaplal ^as~kwh
		<2\.(4|5|7|8|9|29)\.\d <a\s?-(\s|$|[)\]]) (^|[\s(\[])-a> (^|#)b\d$ <ret~energy
		grid.*wh?~out> ylijaama overskott overskud pretok nadwyzk eccedenz <oddaj`)
	importWords = stemsOf(`import from~(the~)?grid grid~(use|usage|consum|supply) purchas <bought <buy delivered offtake
		withdraw inflow ^((energy|grid|kwh)~)?in\s*([(\[]k?wh?[)\]])?$
		bezug bezogen vom~netz afname <levering <geleverd soutir prelev preliev <achat <compra acquist pobor pobran <odber
		<uttag <uttak <kob <kjop <kopt <osto verkosta vetelez ^ae~kwh
		<1\.(4|5|7|8|9|29)\.\d <a\s?\+ \+a> (^|#)e\d$ tot~wh?~in> <k?whin>`)
	// inboundWords say who receives, and so overrule the utility's point of view.
	inboundWords = stemsOf(`received~(from~(the~)?(grid|utility|network)|by~(the~)?customer)`)
	// eitherDirectionWords are the export at some utilities, and the import at others.
	eitherDirectionWords = stemsOf(`<lieferung> netzlieferung <abgabe`)
	generationWords      = stemsOf(`produ(c(ed|ing|tion|tie|cion|ao|id|er)|k(tion|sjon|cj)|zi|ite|zid) <prodott[ae] generat generac
		gerac <pv> solar photovolt fotovolt <yield erzeug (^|[^v])ertrag opwek opgewekt opbrengst zonne
		tuotanto vyrob tootmine termeles proizvod ^prod$ ^gg$ wh~out>`)
	// inverterWords mark generation where no other word gives a direction.
	inverterWords = stemsOf(`inverter wechselrichter omvormer onduleur <inversor falownik`)
	// amountWords are consumption on their own, and only an amount beside a word for generation.
	amountWords      = stemsOf(`usage>`)
	consumptionWords = stemsOf(`consum conso> consomm usage> <used?> ^(home|house)(~power)?\W*(k?wh?)?\W*$ <load> <demand>
		verbrauch verbruik lastgang forbruk forbrug
		anvandning kulutus zuzyci spotreb fogyaszt tarbimine potrosnj <poraba ^cons$ ^gc$ ^cl$`)
	netWords = stemsOf(`<nett?o?> ^grid(~power)?\W*(k?wh?)?\W*$ saldo <balance bilan`)
)

// What a value is.
var (
	// irrelevantWords mark what is no active electrical energy at the household's connection.
	irrelevantWords = stemsOf(`capaci kapazit
		<volt spannung spanning <tensi [(\[](v|hz)[)\]] <ampere <current>[^a-z]*$ frequen <factor <cos> temperat weather °c % percent <soc> co2
		<gas <gaz> <water> wasser <m3> <therms?> <costs?> kosten <couts?> <cost[eo]> kostnad <betrag <bedrag <montant <importe> <importo> standing
		<fund> peak~(demand|power) powerwall batter <akku <charg(ed|ing)> discharg speicher self~(cons|use|suff)
		eigen(verbr|deck|~verbr) autocons direkt~verbr consumed~directly
		<max(im\w*)?> <min(im\w*|~load) forecast prognos vorjahr previous last~year <duration <dauer> <length postcode <zip>`)
	// reactiveWords mark reactive and apparent energy.
	reactiveWords = stemsOf(`rea[ck]ti[vef] reatt reativ blind apparent schein induct indukt capacitiv kapazitiv biern jalov
		<[3-8]\.(8|29)\.\d ^[qk]\d$`)
	// reactiveUnitWords do so too, unless an active unit stands beside them: under "kWh/kvarh" each row's label decides.
	reactiveUnitWords = stemsOf(`<[km]?var?h?>`)
	// noValueWords are how a cell says in words that it has no value.
	noValueWords = stemsOf(`^\W*(no|not|kein\w*|nicht|geen|niet|ei|inge[nt]|inga|ikke|brak|aucun\w*|pas|non|nessun\w*|sin|sem|nincs|neni|bez)\s
		missing <fehlt <fehlend ontbre manquant mancant saknas mangler puuttu unavailable indisponi unbekannt onbekend invalid ungultig`)
	// ampereWords are phase A where the heading has another unit.
	ampereWords = stemsOf(`[(\[]a[)\]]`)
	phaseWords  = stemsOf(`[(\[][abc][)\]]`)
	// otherUtilityWords are whole cells that name what else a utility meters, or its unit. Within a longer
	// text they may be a supplier or a street.
	otherUtilityWords = stemsOf(`^(natural~|aard|erd)?(gas|gaz|water|wasser)~(usage|use|consumption|verbruik|verbrauch)?$
		^(m3|therms?|[cm]cf|gallons?|[km]?varh?|kvah?)$`)
	// electricityWords show a column in which otherUtilityWords may follow further down.
	electricityWords = stemsOf(`^(electric|elektri|stro+m)\w*(~usage)?$`)
	// shareWords mark what an energy community allots on paper.
	shareWords  = stemsOf(`anteil <share> aandeel`)
	statusWords = stemsOf(`status <statut <stato> <estado quali[tdf] kwalit calidad validat <flag <notes?> comment
		kommentar remark bemerk opmerk
		vraisembl <metod <method estimated\? real.estim`)
	energyWords = stemsOf(`energ electric elektri <stro+m> <volum <menge <quantit <ilosc <maengde <mangd <maara <arbeit
		consum conso> consomm <usage> <used> verbrauch verbruik
		forbruk forbrug kulutus zuzyci spotreb`)
	powerWords = stemsOf(`<power> leistung vermogen puissance potenc potenz <effekt <teho> <moc> <vykon <demand> <load>
		lastgang courbe~de~charge <[12]\.[457]\.\d`)
	counterWords = stemsOf(`za(e)?hlerstand zahlwerk meterstand <stand(en|normaal|dal|laag|hoog)?> <index> c?umul kumul
		counter> tot~wh ablesung ablesewert a[fv]la?e?sning odczyt <odecet <lukema> lifetime meter~read register~read
		<state> <sum> <lectura <lettura <leitura matarstall ma(a)?lerstand <today> <heute> <daily>`)
	totalWords = stemsOf(`<tota+l gesamt <summe <razem <suma> <[12]\.(8|9|29)\.0`)
	// partWords mark tariff registers, phases and inverters, which add up.
	partWords = stemsOf(`tarif <t~\d> <[hn]t> <h[pc]> <[fpl][1-6]> <rate~\d peak shoulder <day> night <dag> nacht <tag>
		<jour> <nuit> (<|stand|levering|verbruik)dal> piek
		normaal laag hoog <high> <low> creuse pleine <punta> <llano> <valle> <ponta> <cheia <vazio fascia <stref <phase <fase
		<mains~[abc1-3]> inverter wechselrichter <string
		<[12]\.(8|9|29)\.[1-9] (^|#)[eb]\d$ [a-z][12]$ ^[abc]\s(total|act)`)
	extraWords      = stemsOf(`controlled ^cl$`)
	substituteWords = stemsOf(`ersatz substitut <estimated geschat`)
	priceWords      = stemsOf(`price preis prijs <prix precio prezz <preco <pris> spotpris elpris hinta <cen[ay]> <rrp> <lmp>
		<pun> <pvpc <rates?> tarif <spot day~ahead`)
	// perMWhWords are market prices that go without their unit.
	perMWhWords = stemsOf(`<rrp> <lmp> <pun>`)
	sellWords   = stemsOf(`vergu(e)?tung vergoeding <fit> outgoing rachat`)
	// smallCurrencyWords name those in which a kWh costs as much as a MWh does in euros.
	smallCurrencyWords = stemsOf(`huf jpy ¥ czk <kc> <ft>`)
	averageWords       = stemsOf(`average <avg> <mean> durchschnitt mittel gemiddeld moyen promedio <medi[ao]> snitt keski sredni prumer`)
	// grossWords mark a price with tax.
	grossWords = stemsOf(`<inc> <in[ck]l brutto <ttc> <gross>`)
)

// What the other columns are.
var (
	timeWords = stemsOf(`time date <day> <hours?> <period interval <mtu> <ts> epoch unix begin <start <end> <from> <to> changed
		zeit datum <tag> stunde <von> <bis> tijd <uur> <van> <tot> heure <jour> fecha <hora <dia> <data> <ora> giorno <tid <dato <aika
		czas godzin <cas>`)
	hourWords = stemsOf(`<hours?> <hr> <he> stunde <uur> heure <hora> <ora> <time> timme tunti godzin hodin <period
		<interval quart <slot`)
	startWords = stemsOf(`start begin <from> <von> <ab> <van> <vanaf debut <desde inici inizio <dal> <fra> <fran> <alk[ua] <od> poczat`)
	endWords   = stemsOf(`<end(e|s|ing)?> <end(time|date|zeit|datum) (interval|period|time|date)(end|to)> <to> <until
		<till?> <bis> <tot> <eind <fin(e|al)?> <fim> <hasta <al> <slutt? <loppu <do> koniec <he>`)
	endOfIntervalWords = stemsOf(`end~of~(the~|each~)?(interval|period) (interval|period|hour)~ending
		ende~de[sr]~(intervall|messperiode|viertelstunde) intervallende fin~d.~?(la~|l.)?(intervalle|periode|pas>)`)
	// readingTimeWords name the moment at which an interval was read or settled, which is its end.
	readingTimeWords = stemsOf(`messzeitpunkt ables(e|ung) horodate settlement~date`)
	valueWords       = stemsOf(`value wert waarde valeur valor <va(e)?rd[ei] <verdi <arvo wartosc hodnota amount`)
	idWords          = stemsOf(`<id> [a-z]id$ number nummer numero <nr> <no\.?$ serial code> <typ tyyppi`)
	zoneWords        = stemsOf(`time~zone <tz> offset zeitzone tijdzone fuseau zona~horaria fuso tidss?[oz]n times~(are~)?in>`)
	// editTimeWords head the time at which a row was written, which is not that of its value.
	editTimeWords = stemsOf(`updated created modified revis publi[sc] erstellt aktualis`)
	// madeAtWords go with the date on which a file was made, in the text above a table.
	madeAtWords = stemsOf(`updated created modified publi[sc] issued generated exported downloaded printed
		erstellt aktualis exportiert <stand> emisi emiss genere aangemaakt`)
	// nemTimeWords head the times in the price files of Australia's National Electricity Market.
	nemTimeWords = stemsOf(`settlementdate`)
	labelWords   = stemsOf(`regist direction richtung richting <sens> channel <kana+l <obis entity statistic sensor <suffix categor`)
	// kindWords head a column that says what kind of value a row has.
	kindWords = stemsOf(`typ(e|en)?> tyyppi <tipo> <kind> (<|energie|wert|mess)art> <soort> rodzaj <code>`)
	areaWords = stemsOf(`<area <region <zon[ae]> bidding gebiet omrade <node> settlement~point ^(name|location)$ sequence
		<country pricearea`)
	householdWords = stemsOf(`household haushalt huishouden <foyer <menage <hogar vivienda <house> <home> <flat> apartment
		wohnung woning dwelling <member mitglied teilnehmer`)
	connectionWords = stemsOf(`<ean(>|code) <esiid mittauspiste <mprn <mpan <cups> <nmi> <pod> <prm> <pdl> <ppe> <cpe> <icp> <lclid
		za(e)?hlpunkt messpunkt (mess|markt)lokation metering~point ma(a)?lepunkt`)
	customerWords = stemsOf(`customer <kunde <klant <client account <site> premise building`)
	meterWords    = stemsOf(`<meter(~?(id|no|nr|number|serial.*))?$ za(e)?hler(nummer|nr)?$ <compteur$ <contador$ serial ^id$ ^naa?me?$`)
	// householdColumnWords are in order of precedence: a meter may be replaced, but its connection stays.
	householdColumnWords = []stems{householdWords, connectionWords, customerWords, meterWords}
	// numberedHouseholdWords tell a household h1 from the tariffs and phases t1, p1, f1 and l1.
	numberedHouseholdWords = stemsOf(`^[a-eg-km-oq-su-z]\d+> <(household|house|home|hh|flat|haus|top|wohnung)\d`)
	// titleWords are directions only beside energy. Above a table they mostly speak of the file.
	titleWords = stemsOf(`\w*(export|eksport|import|generat|generac|produced|erzeugt|solar|received|return)\w* <pv>
		<nett?o?> <load> <used?>`)
)

// The headings of a date's parts, where each has its own column.
var (
	yearWords   = stemsOf(`^(year|yyyy|jahr|jaar|annee|anno|ano|ar|vuosi|rok)$`)
	monthWords  = stemsOf(`^(month|monat|maand|mois|mese?|manad|maned|kuukausi|miesiac)$`)
	dayWords    = stemsOf(`^(day|tag|dag|jour|giorno|dia|paiva|dzien)$`)
	minuteWords = stemsOf(`^(minutes?|minuut|minuto|minut)$`)
)

// The keys of a JSON document that describe a list beside them.
var (
	unitKeyWords = stemsOf(`<units?> <uom> einheit eenheid unidad <unite> enhet`)
	kindKeyWords = stemsOf(`<type> <kind> direction <name> <title> <label> measur <metric <quantity <channel <flow>
		classif <resource <fuel commodity`)
	// aboutKeyWords name an object that describes the one that it is in.
	aboutKeyWords = stemsOf(`<meta <header <info> <param <attributes <properties <units> <type>`)
)
