# Statements.
account.common: Allgemeinstrom und Leerstand
account.operator: Betreiber des Speichers
account.empty_home: Leerstand ({{.Home}})

page.file_title: "{{.Site}}: Abrechnungen"
page.title: Stromabrechnung für {{.Name}}
page.period: "{{.Site}}, Zeitraum {{.First}}: {{.Dates}} ({{.Zone}})"
page.total_title: Gesamtübersicht für {{.Name}}
page.periods: "{{.Site}}, Zeiträume {{.First}} bis {{.Last}}: {{.Dates}} ({{.Zone}})"
page.periods_heading: Zu zahlen je Zeitraum
page.periods_sum: Alle diese Zeiträume
page.preview: "Vorschau: Der Zeitraum läuft noch. Gezeigt wird der Stand, als endete er jetzt."
page.to_receive: Ihr Guthaben
page.empty: Im Zeitraum {{.Period}} ist nichts abzurechnen.
page.nothing: In diesem Zeitraum ist nichts abzurechnen.

bill.heading: Ihre Abrechnung
bill.quantity: Menge
bill.price: Preis
bill.amount: Betrag
bill.days:
  one: Tag
  other: Tage
bill.mean: "{{.Label}} (Durchschnittspreis)"
bill.other_times: übrige Zeit
bill.rounding: Rundung
bill.to_pay: Zu zahlen
bill.to_pay_negative: "Zu zahlen (negativ: Guthaben)"
bill.own_supplier: "Zum Vergleich: Ihr Stromlieferant"
bill.own_supplier_sum: Voraussichtlich bei Ihrem Lieferanten, nicht hier zu zahlen
bill.hash: "Bewahren Sie diesen Prüfcode auf: Mit ihm lässt sich später feststellen, ob die Buchungen bis hierher verändert wurden."

section.purchases: Bezug und Entgelte
section.sales: Einspeisung und Vergütungen
section.corrections: Korrekturen früherer Zeiträume

line.grid_import: Arbeitspreis Netzbezug
line.neighbours_bought: Strom von Nachbarn
line.stored_energy_bought: Speicherstrom von Nachbarn
line.battery_drawn: Aus Ihrem Speicherguthaben
line.shared_solar_used: Ihr Solaranteil, selbst verbraucht
line.shared_solar_spare: Ihr Solaranteil, Überschuss
line.virtual_discharge: Aus dem gemieteten Speicher
line.grid_export: Einspeisung ins Netz
line.neighbours_sold: Strom an Nachbarn
line.battery_stored: In Ihr Speicherguthaben
line.virtual_charge: In den gemieteten Speicher
line.neighbours_net: Strom von Nachbarn, abzüglich Strom an Nachbarn
line.bought_for_battery: Netzbezug für den Speicher
line.sold_from_battery: Einspeisung aus dem Speicher
line.stored_energy_sold: Speicherstrom an Nachbarn
line.credit_bought: Speicherguthaben, zum Abschluss gekauft
line.credit_sold: Speicherguthaben, zum Abschluss verkauft
line.credit_taken_over: Speicherguthaben, bei Auszug übernommen
line.credit_paid_out: Speicherguthaben, bei Auszug ausgezahlt
line.credit_gift_received: Speicherguthaben, geschenkt erhalten
line.credit_gift_given: Speicherguthaben, verschenkt
line.refund_received: Ausgleich für Netzbezug nach einem Verkauf
line.refund_paid: Ausgleich an Verkäufer für deren späteren Netzbezug
line.sharing_fee: Entgelt für geteilten Strom
line.sharing_fee_received: Erhaltene Entgelte für geteilten Strom
line.transfer_fees: Netzentgelt für geteilten Strom
line.unexplained: Anteil Messdifferenz
line.demand_charge: Anteil Leistungspreis
line.standing_charge: Anteil Grundpreis
line.invoice_difference: Anteil Differenz zur Lieferantenrechnung
line.top_up: Ausgleich, damit niemand mehr zahlt als allein
line.fixed_cost: Anteil Fixkosten des Speichers
line.rent: Speichermiete
line.rent_received: Erhaltene Speichermiete
line.common_share: Anteil Allgemeinstrom
line.passed_on: Weiterverrechnet
line.manual_corrections: Manuelle Korrekturen
line.rounding: Rundung

common.whole: Der Allgemeinstrom betrug {{.KWh}} kWh für {{.Amount}}.
common.surplus: Beim Allgemeinstrom ergibt sich ein Überschuss von {{.KWh}} kWh, etwa durch Solarmodule ohne Zähler oder eine Korrektur. Das macht {{.Amount}}.
common.share: Ihr Anteil ist {{.Percent}} %, {{.Key}}.
common.passed_on: Weiterverrechnet an
divide.equal: zu gleichen Teilen nach Wohndauer
divide.use: nach Verbrauch
divide.weights: nach vereinbartem Schlüssel und Wohndauer
divide.account: da Ihr Konto ihn trägt

meter.heading: Zähler, in kWh
meter.heading_number: Zähler Nr. {{.Number}}, in kWh
meter.import: Bezug
meter.export: Einspeisung
meter.reading: Zählerstand {{.Time}}
meter.reading_estimated: Zählerstand {{.Time}} (geschätzt)
meter.difference: Differenz
meter.unread: Ohne Zählerstände gemessen
meter.adjusted: Berichtigung
meter.billed: Insgesamt abgerechnet

use.heading: Herkunft Ihres Stroms
use.total: Gesamtverbrauch
use.total_without_own: Gesamtverbrauch, ohne Eigenverbrauch
use.earlier: Davon Korrekturen früherer Zeiträume
use.feed_in_heading: Verbleib Ihres Überschusses
use.feed_in_total: Überschuss insgesamt
use.rented_heading: Ihr gemieteter Speicher
use.from_rented: Aus dem gemieteten Speicher, abzüglich Bezug zum Laden
use.to_rented: In den gemieteten Speicher, abzüglich Verkauf daraus

energy.shared_solar_used_wh: Aus Ihrem Solaranteil
energy.from_neighbours_wh: Von Nachbarn
energy.from_battery_wh: Aus dem Speicher
energy.from_neighbours_credit_wh: Davon von Nachbarn gekauft
energy.from_grid_wh: Netzbezug
energy.to_neighbours_wh: An Nachbarn
energy.to_battery_wh: In den Speicher
energy.to_grid_wh: Einspeisung ins Netz
energy.shared_solar_spare_wh: Davon aus Ihrem Solaranteil
energy.virtual_charge_wh: Geladen
energy.virtual_discharge_wh: Entladen
energy.credit_stored_wh: Eingespeichert, nach Verlusten
energy.credit_shared_wh: Anteil an Energie, die niemandem gehörte
energy.credit_purchased_wh: Von Nachbarn gekauft
energy.credit_drawn_wh: Entnommen, vor Verlusten
energy.credit_sold_wh: An Nachbarn verkauft
energy.credit_lost_wh: Sonstige Verluste des Speichers
energy.credit_gift_wh: Geschenke
energy.credit_paid_out_wh: Bei Auszug ausgezahlt oder übernommen
energy.credit_bought_wh: Zurückgekauft oder verkauft

credit.heading_stored: "Speicherguthaben: Energie im Speicher"
credit.heading_balance: "Speicherguthaben: laufender Saldo"
credit.opening: Zu Beginn
credit.closing: Am Ende
credit.remark_stored: Energie, die noch im Speicher ist, spart erst, wenn sie verbraucht oder verkauft wird.
credit.remark_balance: Das Speicherguthaben ist die eingespeicherte abzüglich der entnommenen Energie. Es kann negativ sein oder den Inhalt des Speichers übersteigen.

saving.heading: Ihre Ersparnis
saving.alone: Stromkosten ohne Speicher und ohne Nachbarn
saving.less_bill: Abzüglich der tatsächlichen Stromkosten
saving.plus_earned: Zuzüglich der tatsächlichen Stromerlöse
saving.less_fixed_cost: Abzüglich Anteil Fixkosten des Speichers
saving.less_rent: Abzüglich Speichermiete
saving.result: Ersparnis in diesem Zeitraum
saving.by_neighbours: Durch Teilen mit Nachbarn
saving.by_battery: Durch den Speicher
saving.by_battery_after_fixed_cost: Durch den Speicher, nach Fixkosten
saving.by_battery_after_rent: Durch den Speicher, nach Miete
saving.to_date: Ersparnis in allen bisherigen Zeiträumen
saving.loss: "{{.Label}} (Verlust)"
saving.remark_loss: "Es wurde nichts gespart: Dieser Zeitraum kostete {{.Amount}} mehr als ohne Speicher und ohne Nachbarn."
saving.remark_corrections: Manuelle Korrekturen und der Wert von Geschenken zählen nicht zur Ersparnis.

gain.heading: Ergebnis des Eigentümers
gain.earned: Erlöse aus Strom und Entgelten
gain.less_grid: Abzüglich der Vergütung bei Volleinspeisung
gain.result: Ergebnis dieses Zeitraums
gain.by_neighbours: Durch Strom, der ohne Speicher geteilt wurde
gain.to_date: Ergebnis aller bisherigen Zeiträume
gain.remark_loss: In diesem Zeitraum hatte der Eigentümer einen Verlust von {{.Amount}}.

remark.mean: Ein Durchschnittspreis steht für einen Preis, der sich im Lauf der Zeit geändert hat. Er ist der Betrag der Zeile geteilt durch ihre Menge.
remark.swap: Die Zählerstände beginnen am {{.Date}} neu, etwa nach einem Zählerwechsel.
remark.adjusted: Die Berichtigung ist Energie, die die Zählerstände oben nicht zeigen. Sie stammt aus offiziellen Messwerten, aus der Lücke bei einem Zählerwechsel, aus einem nachträglich erfassten Umzug oder aus einer Zeit, für die noch keine Zählerstände aufgezeichnet wurden.
remark.estimated:
  one: "Geschätzt: {{.KWh}} kWh in {{.Count}} Messintervall, für das der Zähler nicht rechtzeitig gemeldet hat."
  other: "Geschätzt: {{.KWh}} kWh in {{.Count}} Messintervallen, für die der Zähler nicht rechtzeitig gemeldet hat."
remark.estimated_earlier: "Geschätzt: {{.KWh}} kWh aus früheren Zeiträumen, die der Zähler inzwischen gemeldet hat."
remark.estimated_prices:
  one: "Geschätzt: die Preise für {{.Count}} Messintervall. Eine Differenz wird gebucht, sobald die tatsächlichen Preise vorliegen."
  other: "Geschätzt: die Preise für {{.Count}} Messintervalle. Eine Differenz wird gebucht, sobald die tatsächlichen Preise vorliegen."
remark.with_reason: "{{.Event}}. Grund: {{.Reason}}"

event.adjusted: Eine manuelle Korrektur wurde gebucht
event.invoice_differs: Eine Differenz zur Rechnung des Lieferanten wurde umgelegt
event.credit_given: Speicherguthaben wurde von einem Konto an ein anderes verschenkt
event.closed_early: Der Zeitraum wurde vorzeitig abgeschlossen
event.rerated: Eine zurückliegende Zeit wurde neu berechnet
event.trued_up: Eine zurückliegende Zeit wurde nach offiziellen Messwerten berichtigt
event.switched_to_at_use: Ab jetzt ist das Speicherguthaben Energie im Speicher; was darüber hinaus entnommen wird, wird sofort gekauft
event.switched_to_at_close: Ab jetzt kann das Speicherguthaben negativ werden und wird zum Abschluss des Zeitraums ausgeglichen
event.meter_replaced: Der Zähler wurde zurückgesetzt oder gewechselt
event.meter_corrected: Der Zähler hat einen seiner Zählerstände berichtigt

overview.household: Haushalt
overview.all: alle
overview.owner: "{{.ID}} (Eigentümer)"
overview.bill: Stromkosten
overview.on_top: zuzüglich
overview.own_supplier: abzgl. Lieferant
overview.rounding: Rundung
overview.to_pay: zu zahlen {{.Currency}}
overview.alone: allein
overview.saved: gespart
overview.by_sharing: durch Teilen
overview.by_battery: durch Speicher
overview.cost: Im Zeitraum {{.First}} zahlt die Gemeinschaft {{.Amount}}.
overview.total_cost: In den Zeiträumen {{.First}} bis {{.Last}} zahlt die Gemeinschaft zusammen {{.Amount}}.
overview.note_own_supplier: Darin ist enthalten, was jeder Haushalt an seinen eigenen Lieferanten zahlt, in „zu zahlen“ nicht.
overview.note_saving: Die Ersparnis versteht sich nach Fixkosten und Miete; eine negative Zahl ist ein Verlust.
overview.note_owners: Ein Eigentümer hat keinen Zähler. Seine Ersparnis ist, was er über die Volleinspeisung seines Solarstroms hinaus gewinnt.

# Invoices.
invoice.title.invoice: Rechnung
invoice.title.credit_note: Gutschrift
invoice.title.overpaid: Rechnung mit Guthaben # in VAT law, "Gutschrift" means that the recipient has supplied something
invoice.title.cancellation: Stornorechnung
invoice.title.internal: Interne Abrechnung
invoice.draft: ENTWURF. Noch nicht ausgestellt. Bitte nicht bezahlen.
invoice.page: "Seite {{.Page}} von {{.Pages}}"
invoice.number: Nummer
invoice.date: Datum
invoice.period: Zeitraum
invoice.due_date: Zahlbar bis
invoice.account: Kundenkonto
invoice.meter: Zähler
invoice.vat_id: "USt-IdNr. {{.ID}}"
invoice.your_vat_id: Ihre USt-IdNr.
invoice.intro: "Stromabrechnung für den Zeitraum {{.Days}}."
invoice.intro_corrections: "Korrekturen der Abrechnungen bis zum {{.Days}}."
invoice.moved_in: "Ihr erster Tag in der Wohnung war der {{.Date}}."
invoice.moved_out: "Ihr letzter Tag in der Wohnung war der {{.Date}}."
invoice.own_account: Dies ist das eigene Konto des Rechnungsstellers. Es ist keine Rechnung, und es ist nichts zu zahlen. Ein negativer Betrag ist eine Einnahme.
invoice.nobody_billed: Dieses Konto wird niemandem berechnet und verbleibt beim Rechnungssteller. Dies ist keine Rechnung.
invoice.lines: Ihre Abrechnung
invoice.lines_with_vat: Ihre Abrechnung (Preise inkl. MwSt.)
invoice.lines_before_vat: Ihre Abrechnung (Preise ohne MwSt.)
invoice.own_supplier: "Nur zum Vergleich: was Ihr eigener Stromlieferant berechnet. Es ist nicht Teil dieser Abrechnung."
invoice.quantity: Menge
invoice.price: "Preis ({{.Currency}})"
invoice.amount: "Betrag ({{.Currency}})"
invoice.vat: MwSt.
invoice.sum: Summe
invoice.rounding_heading: Rundung
invoice.rounding: Rundungsdifferenz aus den Abrechnungen aller Konten
invoice.advances: Abschlagszahlungen
invoice.months:
  one: Monat
  other: Monate
invoice.advances_remark: Die Abschläge sind wie vereinbart abgezogen. Nicht gezahlte Abschläge bleiben geschuldet.
invoice.advances_taken_back: Ein negativer Abschlag nimmt zurück, was eine frühere Abrechnung für Tage abgezogen hat, an denen Sie nicht hier gewohnt haben. Falls Sie für diese Tage gezahlt haben, teilen Sie uns das bitte mit.
invoice.net_at: "Nettobetrag zu {{.Rate}}"
invoice.vat_at: "MwSt. {{.Rate}}"
invoice.without_vat: Beträge ohne MwSt.
invoice.total: Gesamtbetrag
invoice.less_advances: Abzüglich Abschläge
invoice.less_advances_net: "Abzüglich Abschläge, netto zu {{.Rate}}"
invoice.less_advances_vat: "Abzüglich deren MwSt. {{.Rate}}"
invoice.due: Zu zahlen
invoice.payout: Ihr Guthaben
invoice.nothing_to_pay: Es ist nichts zu zahlen.
invoice.will_be_paid: "Wir zahlen Ihnen {{.Amount}} aus. Sie müssen nichts zahlen."
invoice.please_pay: "Bitte zahlen Sie {{.Amount}} bis zum {{.Date}}."
invoice.payee: Empfänger
invoice.reference: Verwendungszweck
invoice.scan: Mit der Banking-App scannen
invoice.cancels: Storno zu
invoice.cancellation: "Hiermit wird vollständig storniert: {{.Title}} vom {{.Date}}."
invoice.reason: "Grund: {{.Reason}}"
invoice.cancelled_amount: Saldo dieses Stornos
invoice.cancelled_payment: Auf den stornierten Beleg ist nichts zu zahlen. Bereits geleistete Zahlungen werden erstattet oder mit einem neuen Beleg verrechnet.
invoice.hash: Prüfcode der Buchungen
